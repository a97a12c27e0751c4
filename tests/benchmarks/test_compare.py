import csv
import random

import numpy as np
import pytest

from benchmarks import compare


def test_calibration_error():
    confidence, correct = np.array([1.0, 0.9, 0.55, 0.55]), np.array([True, False, True, True])
    assert compare.calibration_error(confidence, correct) == pytest.approx((0.9 + 0.9) / 4)


def test_each_line_has_the_mean_of_the_seeds_and_the_best_peer(tmp_path, capsys):
    generator = random.Random(0)
    lines = [
        " ".join(f"w{generator.randrange(20) + 6 * label}" for _ in range(5)) + f",{label}"
        for label in [0, 0, 1] * 40
    ]
    data, out = tmp_path / "toy.csv", tmp_path / "out.csv"
    data.write_text("\n".join(["text,label", *lines]))
    methods = ["nb", "linear_svm", "multinomial_nb"]
    compare.main([str(data), "--budgets", "3", "--methods", *methods, "--out", str(out)])
    with out.open() as file:
        rows = list(csv.DictReader(file))
    assert {row["seed"] for row in rows} == {"100", "101", "102"}
    ours, *peers = (
        np.mean([float(row["accuracy"]) for row in rows if row["method"] == name])
        for name in methods
    )
    cell = capsys.readouterr().out.splitlines()[1].split()
    assert cell[:3] == ["toy", "3", "nb"]
    assert (float(cell[3]), float(cell[6])) == pytest.approx((ours, max(peers)), abs=0.06)
