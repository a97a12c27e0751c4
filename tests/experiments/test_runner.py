import csv
import random
import statistics

import numpy as np
import pytest
from click.testing import CliRunner

from semitext import InputError
from semitext.cli.experiment import experiment
from semitext.experiments import runner
from semitext.experiments.baselines import BASELINES, Baselines
from semitext.experiments.tasks import Task

CONFIG = """
file = "data.csv"
trials = 3
labeled = [4, 16]

[[method]]
kind = "linear_svm"

[[method]]
name = "=$Bayes$"
kind = "multinomial_nb"
published = [50, 60]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    generator = random.Random(0)
    lines = ["text,label"]
    for row in range(100):
        words = generator.choices([f"w{n + 8 * (row % 2)}" for n in range(20)], k=5)
        lines.append(f"{' '.join(words)},{'ab'[row % 2] if row < 80 else ''}")
    (tmp_path / "data.csv").write_text("\n".join(lines))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "results" / "curve"


@pytest.fixture
def run(tmp_path):
    def run(config=CONFIG):
        (tmp_path / "curve.toml").write_text(config)
        return CliRunner().invoke(experiment, ["curve.toml"], catch_exceptions=False).stdout

    return run


@pytest.fixture
def measured(monkeypatch):
    """The method of every run from now on, which all take place in this process."""
    names, run_trial = [], runner.run_trial

    def spy(*arguments):
        names.extend(method.name for method in arguments[-1])
        return run_trial(*arguments)

    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.setattr(runner, "run_trial", spy)
    return names


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_summary_is_of_the_trials(run, folder, measured):
    table = run()
    trials, summary = rows(folder / "trials.csv"), rows(folder / "summary.csv")
    assert (len(trials), len(summary)) == (12, 8)
    for row in summary:
        cell = (row["labeled"], row["method"])
        values = [float(t[row["metric"]]) for t in trials if (t["labeled"], t["method"]) == cell]
        error = statistics.stdev(values) / 3**0.5
        assert float(row["mean"]) == pytest.approx(statistics.mean(values), abs=0.006)
        assert float(row["standard_error"]) == pytest.approx(error, abs=0.006)
    assert [float(row["published"]) for row in summary if row["published"]] == [50, 60]
    assert not any(row["method"].startswith("=") for row in trials + summary)
    assert "(60.0)" in table
    assert (folder / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_an_interrupted_run_resumes_to_the_same_files(run, folder, measured, monkeypatch):
    spy = runner.run_trial

    def interrupted(*arguments):
        if len(measured) == 4:
            raise KeyboardInterrupt
        return spy(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(runner, "run_trial", interrupted)
        run()
    assert len(rows(folder / "trials.csv")) == 4
    (folder / "trials.csv").write_bytes((folder / "trials.csv").read_bytes()[:-5])  # a torn row
    run()
    assert len(measured) == 12 + 1
    resumed = {path: path.read_bytes() for path in folder.iterdir()}
    (folder / "trials.csv").unlink()
    monkeypatch.delenv("OMP_NUM_THREADS")  # and on several processes
    run()
    assert resumed == {path: path.read_bytes() for path in folder.iterdir()}


def test_only_what_is_missing_or_changed_is_measured(run, folder, measured, tmp_path):
    def measured_by(config):
        measured.clear()
        run(config)
        return measured

    run()
    assert measured_by(CONFIG.replace("Bayes", "renamed")) == []
    lines = (folder / "trials.csv").read_text("utf-8").splitlines(keepends=True)
    (folder / "trials.csv").write_text("".join(x for x in lines if "linear_svm" not in x))
    assert measured_by(CONFIG) == ["linear_svm"] * 6
    assert len(measured_by(CONFIG.replace("trials = 3", "trials = 4"))) == 4
    assert measured_by(CONFIG.replace("multinomial", "complement")) == ["=$Bayes$"] * 6
    assert len(measured_by("seed = 1" + CONFIG)) == 12
    (tmp_path / "data.csv").write_text((tmp_path / "data.csv").read_text("utf-8") + "\nw1,a")
    assert len(measured_by("seed = 1" + CONFIG)) == 12
    assert len(rows(folder / "trials.csv")) == 12


def test_every_method_learns(run, folder, measured):
    kinds = ["auto", "em", "nb", *BASELINES]
    run(
        'file = "data.csv"\ntrials = 2\nlabeled = 40\n'
        + "".join(f'[[method]]\nkind = "{kind}"\n' for kind in kinds)
    )
    summary = rows(folder / "summary.csv")
    assert [row["method"] for row in summary if float(row["mean"]) > 70] == kinds * 2


def test_one_line_is_a_config(run, folder, measured):
    run('file = "data.csv"\ntrials = 1')
    sizes = [row["labeled"] for row in rows(folder / "trials.csv") if row["method"] == "auto"]
    assert sizes == ["5", "10", "20", "60"]


@pytest.mark.parametrize(
    ("more", "problem"),
    [("labeled = 61", "from 2, one a class, to 60"), ('text_column = "body"', "Give text_column")],
)
def test_mistakes_about_the_file(run, folder, more, problem):
    with pytest.raises(ValueError, match=problem):
        run(f'file = "data.csv"\n{more}')
    assert not folder.exists()


def test_a_home_folder_that_is_not_there(run):
    with pytest.raises(FileNotFoundError, match="~no-such-user"):
        run('file = "~no-such-user/data.csv"')


def test_baselines_need_texts_that_share_a_word():
    task = Task(["a b c", "d e f", "g h i"], np.arange(2), np.arange(2), np.array([2]))
    with pytest.raises(InputError, match="share no word"):
        Baselines(task)


def test_someone_elses_file_is_not_overwritten(run, folder):
    folder.mkdir(parents=True)
    (folder / "trials.csv").write_text("patient,dose\n1,2\n")
    with pytest.raises(ValueError, match="Move it away"):
        run()
    assert rows(folder / "trials.csv") == [{"patient": "1", "dose": "2"}]
