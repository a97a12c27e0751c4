import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax

from semitext.em.blocks import in_memory, sample_rows
from semitext.em.disk_blocks import DiskBlocks
from semitext.em.families.multinomial import Multinomial
from semitext.em.loop import EM, relative_change
from semitext.em.rows import Rows
from semitext.em.shares import LearnedShares, sinkhorn_offsets
from semitext.em.supervision import Supervision


def problem(seed, **supervision):
    random = np.random.RandomState(seed)
    rows = Rows.of(sp.csr_array(random.poisson(0.7, (60, 15)).astype(float)))
    em = EM(Multinomial(0.5), Supervision((4,), **supervision), LearnedShares(1))
    starts = [em.start_from(rows.X, em.supervision.spread(rows, random), None) for _ in range(3)]
    return em, rows, starts


@given(st.integers(0, 10**6), st.sampled_from([0.3, 1.0, 4.0]), st.booleans())
def test_soft_tempered_and_hard_em_all_climb(seed, sharpness, hard):
    em, rows, starts = problem(seed, sharpness=sharpness, hard=hard)
    history = em.fit(in_memory(rows), starts[:1], 15, relative_change(0)).history
    assert len(history) == 16
    assert np.diff(history).min() > -1e-8
    assert history[-1] > history[0]


def test_restarts_keep_the_best_run_and_the_callback_sees_every_round():
    em, rows, starts = problem(0)
    seen = []
    best = em.fit(in_memory(rows), starts, 4, relative_change(0), seen.append)
    assert [fit.rounds for fit in seen] == [0, 1, 2, 3, 4] * 3
    ends = [fit.history[-1] for fit in seen[4::5]]
    assert len(set(ends)) == 3
    assert best.history[-1] == max(ends)


def test_it_stops_at_the_first_small_relative_change():
    em, rows, starts = problem(0)
    fit = em.fit(in_memory(rows), starts[:1], 500, relative_change(1e-5))
    changes = np.abs(np.diff(fit.history) / fit.history[:-1])
    assert fit.converged
    assert changes[-1] < 1e-5 <= changes[:-1].min()


@pytest.mark.parametrize("budget", [0, 4000, 10**9])
def test_blocks_on_disk_give_the_same_fit_and_leave_no_file(budget, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("semitext.em.disk_blocks._MIN_MAPPED_BYTES", 200)
    em, rows, starts = problem(1)
    blocks = DiskBlocks((rows[start : start + 7] for start in range(0, 60, 7)), budget)
    blocks = blocks.map(lambda block: block)
    on_disk, whole = (em.fit(where, starts, 8) for where in (blocks, in_memory(rows)))
    np.testing.assert_allclose(on_disk.history, whole.history, rtol=1e-12)
    ours, theirs = (
        sample_rows(where, 20, np.random.RandomState(0)).X.toarray()
        for where in (blocks, in_memory(rows))
    )
    np.testing.assert_array_equal(ours, theirs)
    assert not list(tmp_path.iterdir())


def test_sinkhorn_offsets_reach_the_target_and_a_weak_pull_falls_short():
    scores = np.random.default_rng(0).normal(size=(500, 3)) + np.array([2, 0, 0])
    target = np.array([0.2, 0.3, 0.5])

    def shares(pull):
        return softmax(scores + sinkhorn_offsets(scores, target, pull, 50), axis=1).mean(axis=0)

    np.testing.assert_allclose(shares(1), target, atol=1e-6)
    assert target[0] + 0.02 < shares(0.5)[0] < shares(0)[0]


def test_kernels_compile_where_no_cache_can_be_written():
    # Code with no source file has no cache folder, like code in a read-only install and home.
    code = "from semitext.runtime.compiled import kernel; print(kernel(lambda x: x + 1)(41))"
    source = f"exec(compile({code!r}, '/no/such/folder/module.py', 'exec'))"
    done = subprocess.run(
        [sys.executable, "-c", source], capture_output=True, text=True, check=False
    )
    assert done.stdout == "42\n", done.stderr
