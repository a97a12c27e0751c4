import csv
import io
import json
import re
import tarfile
from pathlib import Path

import numpy as np
import pytest
from sklearn.metrics import normalized_mutual_info_score as nmi


def records(text):
    return list(csv.DictReader(io.StringIO(text)))


def column(rows, name):
    return [row[name] for row in rows]


def write_texts(texts):
    Path("in.jsonl").write_text("\n".join(json.dumps({"text": text}) for text in texts))
    return "in.jsonl"


@pytest.fixture
def shops():
    """Three kinds of shop. Only standardising makes `staff` count beside `sales`."""
    random = np.random.default_rng(0)
    lines = ["kind,sales,staff"]
    for kind, (sales, staff) in enumerate([(1e6, 5), (1e6, 30), (5e6, 30)]):
        lines += [f"{kind},{random.normal(sales, 2e5)},{random.normal(staff)}" for _ in range(40)]
    Path("shops.csv").write_text("\n".join(lines) + "\n")
    return Path("shops.csv")


@pytest.mark.parametrize("model", ["tempered", "kmeans", "multinomial", "gaussian"])
@pytest.mark.parametrize("seed", range(4))
def test_every_row_and_column_comes_back_with_its_cluster(run, tickets, model, seed):
    result = run("cluster", tickets / "test.csv", "-k", 3, "--model", model, "--seed", seed)
    rows = records(result.stdout)
    assert nmi(column(rows, "label"), [row.pop("cluster") for row in rows]) > 0.7
    assert all(0 <= float(row.pop("outlier_score")) <= 1 for row in rows)
    assert rows == records((tickets / "test.csv").read_text("utf-8"))
    assert result.stderr.count("Typical: ") == 3


@pytest.mark.parametrize("seed", range(4))
def test_auto_and_the_summary(run, tickets, seed):
    result = run("cluster", tickets / "train.csv", "-o", "out.csv", "--seed", seed)
    assert "Chose k=3" in result.stderr
    rows, lines = records(Path("out.csv").read_text("utf-8")), result.stdout.splitlines()
    for number, (head, typical) in enumerate(zip(lines[::2], lines[1::2], strict=True)):
        members = [row["text"] for row in rows if row["cluster"] == str(number)]
        assert head.startswith(f"Cluster {number}, {len(members)} rows")
        assert typical.removeprefix("  Typical: ") in members
        assert sum(word in head for word in ("invoice", "password", "parcel")) == 1


def test_strange_and_empty_texts_score_highest(run, tickets):
    texts = column(records((tickets / "test.csv").read_text("utf-8")), "text")
    data = write_texts([*texts, "zebra quartz invoice", "", None])
    scores = column(records(run("cluster", data, "-k", 3).stdout), "outlier_score")
    assert max(map(float, scores[:60])) < float(scores[60]) < 1
    assert scores[61:] == ["1.0", "1.0"]


@pytest.mark.parametrize("model", ["tempered", "kmeans", "multinomial", "gaussian"])
@pytest.mark.parametrize(
    ("texts", "k"), [(["a"], 1), (["a b", "c d"], 2), (["same words"] * 30, 3), (["a", "b"] * 9, 5)]
)
def test_tiny_and_repetitive_inputs_end_well(run, model, texts, k):
    result = run("cluster", write_texts(texts), "-k", k, "--model", model)
    assert len(set(column(records(result.stdout), "cluster"))) == len(set(texts))
    assert ("Warning: Only" in result.stderr) == (len(set(texts)) < k)


@pytest.mark.parametrize("model", ["kmeans", "gaussian"])
def test_numeric_columns(run, shops, model):
    result = run("cluster", shops, "--columns", "sales,staff", "--model", model)
    rows = records(result.stdout)
    assert nmi(column(rows, "kind"), column(rows, "cluster")) == 1
    assert re.search(r"staff low \((4\.[6-9]|5)", result.stderr)


def test_a_gap_keeps_its_row_and_a_lone_row_is_an_outlier(run, shops):
    shops.write_text(shops.read_text("utf-8") + "0,,5\n3,1e6,900\n")
    result = run("cluster", shops, "--columns", "sales", "--columns", "staff", "-k", 3)
    scores = list(map(float, column(records(result.stdout), "outlier_score")))
    assert (len(scores), np.argmax(scores)) == (122, 121)
    assert "'sales' has 1 gap" in result.stderr


def test_a_plot_keeps_words_as_text(run):
    Path("in.csv").write_text("$\\bad{$ <b>,n\n" + "1,1\n9,2\n" * 5)
    run("cluster", "in.csv", "--columns", "$\\bad{$ <b>", "-k", 2, "--plot", "map.svg")
    assert "$\\bad{$ &lt;b&gt; high (9)" in Path("map.svg").read_text("utf-8")


def test_a_plot_of_one_cluster(run, tickets):
    run("cluster", tickets / "test.csv", "-k", 1, "--plot", "map.png")
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["-k", "0"], 2, "whole number"),
        (["-k", "61"], 1, "fewer clusters"),
        (["--columns", "text"], 1, "row 2"),
        (["--columns", "price"], 1, "no column 'price'"),
        (["--columns", "id", "--model", "tempered"], 2, "is for texts"),
        (["--plot", "map.doc"], 1, ".png"),
        (["--plot", "nowhere/map.png"], 1, "Cannot write"),
    ],
)
def test_a_mistake_gets_one_line_and_no_output(run, tickets, arguments, status, message):
    result = run("cluster", tickets / "test.csv", "-o", "out.csv", *arguments, status=status)
    assert message in result.stderr.splitlines()[-1]
    assert not list(Path().iterdir())


def test_twenty_newsgroups(run, corpora):
    groups, texts = [], []
    with tarfile.open(corpora / "20news-bydate.tar.gz") as archive:
        for member in archive:
            if member.isfile():
                groups.append(member.name.split("/")[-2])
                texts.append(
                    archive.extractfile(member).read().decode("latin-1").partition("\n\n")[2]
                )
    run("cluster", write_texts(texts), "-k", 20, "-o", "out.jsonl")
    with Path("out.jsonl").open(encoding="utf-8") as lines:
        assert nmi(groups, [json.loads(line)["cluster"] for line in lines]) >= 0.62
