"""Turn off the usage reports of the libraries that download and encode, unless the user has chosen.

Call each function before its library is imported, which is when the variables are read.
"""

import os


def quiet_onnxruntime() -> None:
    if _is_on("ORT_DISABLE_TELEMETRY"):
        import onnxruntime

        onnxruntime.disable_telemetry_events()  # for Windows, and if it was imported before


def quiet_hub() -> None:
    """Its requests would also name the version of torch and the tool that runs the program."""
    if _is_on("HF_HUB_DISABLE_TELEMETRY"):
        from huggingface_hub import constants

        constants.HF_HUB_DISABLE_TELEMETRY = True  # if it was imported before


def quiet_datasets() -> None:
    """It would report each dataset that it loads, even from its cache."""
    quiet_hub()
    if not _is_on("HF_UPDATE_DOWNLOAD_COUNTS", unless_chosen="0"):
        from datasets import config

        config.HF_UPDATE_DOWNLOAD_COUNTS = False  # if it was imported before


def _is_on(variable: str, unless_chosen: str = "1") -> bool:
    if not os.environ.get(variable):
        os.environ[variable] = unless_chosen
    return os.environ[variable].lower() not in ("0", "false", "no", "off")
