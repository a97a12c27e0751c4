import os

import onnxruntime
import pytest
from huggingface_hub import constants

from semitext.io.opening import open_table
from semitext.io.table import ReadOptions
from semitext.runtime import telemetry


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


@pytest.mark.parametrize(("chosen", "is_counted"), [("", False), ("1", True)])
def test_a_dataset_is_not_reported_unless_the_user_wants_it(
    monkeypatch, tmp_path, chosen, is_counted
):
    datasets = pytest.importorskip("datasets")
    monkeypatch.setattr(datasets.config, "HF_UPDATE_DOWNLOAD_COUNTS", True)
    monkeypatch.setenv("HF_UPDATE_DOWNLOAD_COUNTS", chosen)
    datasets.Dataset.from_dict({"text": ["a late parcel"]}).save_to_disk(tmp_path)
    open_table(str(tmp_path), ReadOptions())
    assert is_counted == datasets.config.HF_UPDATE_DOWNLOAD_COUNTS
