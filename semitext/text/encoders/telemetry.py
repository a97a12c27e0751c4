"""Turn off the usage reports of the libraries behind an encoder, unless the user has chosen.

Call each function before its library is imported, which is when the variables are read.
"""

import os


def quiet_onnxruntime() -> None:
    if _turned_off("ORT_DISABLE_TELEMETRY"):
        import onnxruntime

        onnxruntime.disable_telemetry_events()  # for Windows, and if it was imported before


def quiet_hub() -> None:
    """Its requests would also name the version of torch and the tool that runs the program."""
    if _turned_off("HF_HUB_DISABLE_TELEMETRY"):
        from huggingface_hub import constants

        constants.HF_HUB_DISABLE_TELEMETRY = True  # if it was imported before


def _turned_off(variable: str) -> bool:
    if not os.environ.get(variable):
        os.environ[variable] = "1"
    return os.environ[variable].lower() not in ("0", "false", "no", "off")
