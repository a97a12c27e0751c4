import os

import onnxruntime
import pytest
from huggingface_hub import constants

from semitext.text.encoders import telemetry


@pytest.mark.parametrize(("chosen", "is_off"), [("", True), ("1", True), ("0", False)])
def test_reports_are_off_unless_the_user_wants_them(monkeypatch, chosen, is_off):
    calls = []
    monkeypatch.setattr(onnxruntime, "disable_telemetry_events", lambda: calls.append(1))
    monkeypatch.setattr(constants, "HF_HUB_DISABLE_TELEMETRY", False)
    variables = ("ORT_DISABLE_TELEMETRY", "HF_HUB_DISABLE_TELEMETRY")
    for variable in variables:
        monkeypatch.setenv(variable, chosen)
    telemetry.quiet_onnxruntime()
    telemetry.quiet_hub()
    assert [os.environ[variable] for variable in variables] == [chosen or "1"] * 2
    assert bool(calls) == constants.HF_HUB_DISABLE_TELEMETRY == is_off
