import os
import signal
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Seeded, and with no deadline: the first example may wait for a kernel to compile.
settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Some tests import onnxruntime themselves, before semitext can turn its usage reports off.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

# What `scripts/test --quick` leaves out: browsers, downloads, subprocesses and larger fits.
SLOW = (
    "assess/test_bias",
    "assess/test_sample",
    "benchmarks/",
    "classify/auto/",
    "classify/multilabel/test_classifier",
    "classify/test_class_names",
    "classify/test_encoder",
    "classify/test_messy_pools",
    "classify/test_serving",
    "cli/test_cluster",
    "cli/test_commands",
    "cli/test_endings",
    "cli/test_find",
    "cli/test_first_run",
    "cli/test_multi_label",
    "cli/test_nothing_lost",
    "cli/test_one_path",
    "cli/test_spreadsheet_labeling",
    "cluster/",
    "estimator/test_conventions",
    "estimator/test_pickles",
    "experiments/",
    "io/test_reading",
    "labeling/test_command",
    "labeling/test_learner",
    "labeling/test_page",
    "labeling/test_screening",
    "labeling/test_sittings",
    "labeling/test_store",
    "mixtures/test_bayesian_network",
    "mixtures/test_family_properties",
    "mixtures/test_mixture_contract",
    "mixtures/test_topic_model",
    "reports/test_page",
    "runtime/test_compiled",
    "runtime/test_interpreting",
    "runtime/test_telemetry",
    "test_dask",
    "test_docs",
    "test_threads",
    "text/encoders/",
)


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.relative_to(Path(__file__).parent).as_posix().startswith(SLOW):
            item.add_marker("slow")


@pytest.fixture
def use_recipe(monkeypatch):
    """Makes every classifier in this test, those of commands too, fit with a changed recipe."""
    from semitext.classify.recipe import RECIPE
    from semitext.classify.text_classifier import TextModel

    return lambda **changes: monkeypatch.setattr(TextModel, "_recipe", replace(RECIPE, **changes))


@pytest.fixture
def symlink():
    """Makes a symbolic link, or skips the test where Windows does not let this user make one."""

    def symlink(link, target):
        try:
            Path(link).symlink_to(target)
        except OSError as error:
            if getattr(error, "winerror", None) == 1314:  # ERROR_PRIVILEGE_NOT_HELD
                pytest.skip("symbolic links need Windows' developer mode")
            raise

    return symlink


@pytest.fixture(scope="session")
def corpora():
    """The folder with the paper's archives."""
    folder = os.environ.get("SEMITEXT_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("SEMITEXT_DATA does not name a folder with the paper's corpora")
    return Path(folder)


@pytest.fixture(scope="session", autouse=True)
def cache_of_vectors(tmp_path_factory):
    """No test reads or fills the cache of whoever runs it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SEMITEXT_CACHE", str(tmp_path_factory.mktemp("vectors")))
        yield


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_works():
    """A shell's background job ignores Ctrl-C, and so would the commands that the tests start."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
