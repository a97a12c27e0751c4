"""A first training compiles its kernels on two cores.

numba compiles one kernel at a time in a process. So while the command imports scikit-learn and
compiles what counts words, a second process runs the later steps on a toy corpus. That puts their
machine code in the cache, where the command finds it. Nothing depends on that process succeeding.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np

from semitext.classify.experts.svm_solver import fit_svm
from semitext.em import sparse
from semitext.em.blocks import in_memory
from semitext.em.families.leave_one_out import LeaveOneOutMultinomial
from semitext.em.loop import EM
from semitext.em.rows import Rows, unchecked_csr
from semitext.em.supervision import Supervision
from semitext.runtime.threads import thread_count
from semitext.text import weighting
from semitext.text.analyzer import Analyzer
from semitext.text.passages import Characters, Passages


@contextmanager
def compiling_ahead() -> Iterator[None]:
    from semitext.runtime.compiler import awaits_compiling

    with ExitStack() as stack:
        if awaits_compiling(sparse.fused_kernel) and thread_count() > 1:
            with suppress(OSError):
                nowhere = subprocess.DEVNULL
                command = [sys.executable, "-P", "-m", __name__]
                process = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
                stack.enter_context(process)
                stack.callback(process.kill)
        yield


def use_later_kernels() -> None:
    """With the types that training has. The command is busy with the other kernels meanwhile."""
    numbers, ones = np.arange(3, dtype=np.int32), np.ones(2, np.float32)
    X, table = unchecked_csr(ones, numbers[:2], numbers, 2), np.eye(2)
    rows = Rows.of(X, numbers[:2])
    sparse.fused_expectation(rows, table, np.zeros(2), Supervision((1, 1)))
    fit_svm(X, np.arange(2), rows.labels, ones, n_classes=2, epochs=1, seed=0)
    weighting.reweighted(X, ones)
    sparse.product(X, table)
    em = EM(LeaveOneOutMultinomial(background=ones / 2), Supervision((1, 1)))
    em.fit(in_memory(Rows.of(X)), [em.start_from(X, table, None)], max_rounds=1)
    characters = Characters.of(["a text"])
    Passages.of(characters).covered(np.zeros(1, np.uint64), characters)
    # By now the command has compiled the first kernels that these use.
    Analyzer(ngram_range=(2, 2)).count(["a text"])
    Analyzer(unit="char", ngram_range=(2, 5)).count(["a text"])


if __name__ == "__main__":
    use_later_kernels()
