import os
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


@pytest.fixture(scope="session")
def corpora():
    """The folder with the paper's archives."""
    folder = os.environ.get("SEMITEXT_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("SEMITEXT_DATA does not name a folder with the paper's corpora")
    return Path(folder)
