"""Usage: python -m fuzz TARGET SECONDS FOLDER. Inputs that fail are saved in FOLDER/findings."""

import gc
import sys
import tempfile
import traceback
import warnings
from pathlib import Path
from types import FunctionType

import atheris

import semitext
from fuzz.targets import TARGETS
from semitext.runtime.compiled import Kernel
from semitext.runtime.errors import InputError

name, seconds, folder = sys.argv[1], sys.argv[2], Path(sys.argv[3])
target, corpus, findings = TARGETS[name], folder / name, folder / "findings"
for made in (corpus, findings):
    made.mkdir(parents=True, exist_ok=True)
scratch = Path(tempfile.mkdtemp(dir=folder))
warnings.simplefilter("ignore")


def instrument() -> None:
    """All of the parsers but their kernels, which numba must see as they were written."""
    package = Path(semitext.__file__).parent
    parsers = tuple(str(package / part) for part in ("io", "text", "estimator/model_file.py"))
    objects = gc.get_objects()
    kernels = {each.function for each in objects if type(each) is Kernel}
    for function in {each for each in objects if type(each) is FunctionType} - kernels:
        if function.__code__.co_filename.startswith(parsers):
            atheris.instrument_func(function)


def run(data: bytes) -> None:
    """Keeps the first input for each place that fails, and goes on."""
    try:
        target.run(data, scratch)
    except InputError:
        pass  # a refusal, in semitext's own words
    except Exception as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(last.filename).stem}-{last.lineno}"
        found = findings / f"{name}-{type(error).__name__}-{place}"
        if not found.exists():
            found.write_bytes(data)
            traceback.print_exc()


for number, seed in enumerate(target.seeds()):
    (corpus / f"seed-{number}").write_bytes(seed)
    run(seed)  # so that kernels compile before the clock starts
instrument()
options = [
    f"-max_total_time={seconds}",
    "-len_control=0",
    "-keep_seed=1",
    "-timeout=60",
    "-print_final_stats=1",
]
atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={findings}/{name}-", *options], run)
atheris.Fuzz()
