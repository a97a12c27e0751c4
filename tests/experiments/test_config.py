import csv

import pytest

from semitext.experiments.config import read_config

WEBKB = 'corpus = "webkb"\nlabeled = [4, 8]\nunlabeled = 10\n'
EM = '[[method]]\nkind = "em"\n'


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("trails = 3\n" + WEBKB + EM, "unknown key 'trails'. Did you mean 'trials'"),
        (WEBKB + EM + "unlabelled_weight = 1", "method 1: unknown .* 'unlabeled_weight'"),
        (WEBKB + EM + "best_on_test = { zzz = [1] }", "best_on_test: unknown key 'zzz'. Choose"),
        ("", "either corpus"),
        ('file = "a.csv"\n' + WEBKB + EM, "either corpus"),
        ('corpus = "web"', "one of 20newsgroups, reuters, webkb"),
        (WEBKB, "'method' is missing"),
        (WEBKB + 'method = "em"', r"a \[\[method\]\] table"),
        (WEBKB + 'topics = "acq"\n' + EM, "'topics' does not apply"),
        (WEBKB + 'sheet = "a"\n' + EM, "'sheet' does not apply"),
        (WEBKB + "trials = true\n" + EM, "trials must be a whole number from 1"),
        (WEBKB + EM + EM, "2 methods are called 'em'"),
        (WEBKB + EM + "published = [1]", "each of the experiment's 2 points"),
        (WEBKB + EM + "unlabeled_weight = nan", 'a number from 0, or "cv"'),
        (WEBKB + EM + "negative_components = 2", "does not apply"),
        (WEBKB + "unlabeled_weight = [0, 1]\n" + EM + "unlabeled_weight = 1", "does not apply"),
        (WEBKB + EM + "unlabeled_weight = 1\nbest_on_test.unlabeled_weight = [0]", "also fix"),
        ('file = "a.csv"\nlabeled = [5, 5]', "repeats"),
        ('file = "a.csv"\nlabeled = []', "empty"),
        ('file = "a.csv"\nencoding = "klingon"', "an encoding such as"),
        ('file = "a.csv"\nseed = 4294967296', "seed must be a whole number from 0 to"),
        ("text,label\nhello,a", "is not TOML"),
    ],
)
def test_mistakes(tmp_path, text, problem):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(ValueError, match=problem):
        read_config(tmp_path / "bad.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_found_from_the_config(tmp_path, encoding):
    (tmp_path / "curve.toml").write_text('file = "données.csv"\r\n', encoding, newline="")
    assert read_config(tmp_path / "curve.toml").file == tmp_path / "données.csv"


def test_each_shipped_config_has_its_results(request):
    root = request.config.rootpath
    paths = sorted(root.glob("configs/*.toml"))
    assert len(paths) >= 6
    for config in map(read_config, paths):
        with (root / "results" / config.name / "summary.csv").open(encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        for method in config.methods:
            if method.published:
                shown = [row["published"] or "nan" for row in rows if row["method"] == method.name]
                assert list(map(float, shown[: len(method.published)])) == pytest.approx(
                    method.published, nan_ok=True
                )
