"""Write the small model files of the current format version, with their answers, for the tests.

Run it with `python -m scripts.save_models` while a version is not yet released, and never after.
"""

import json
from pathlib import Path

import numpy as np

import semitext
from semitext.classify.text_classifier import set_scaling
from semitext.estimator.model_file import VERSION
from tests.tagged import tagged
from tests.tickets import hidden, tickets

TEXTS, LABELS = tickets(90)
NEW = ["refund my invoice", "PASSWORD locked!", "parcle STRASSE café 天气", ""]
NEW_COUNTS = [[3, 0, 1, 0, 2, 0], [0, 5, 0, 1, 0, 1], [0, 0, 0, 0, 0, 0]]
NEW_CODES = [[0, 0, 1], [2, -1, 0], [-1, 1, -1]]


def models():
    """Each file's name, its model, and a method with an input to record the answer of."""
    few = hidden(LABELS, 30)
    yield "text-auto", semitext.TextClassifier(random_state=0).fit(TEXTS, few), "predict_proba", NEW
    yield "text-clusters", semitext.TextClusterer(3, random_state=0).fit(TEXTS), "predict", NEW
    finder = semitext.TextClassifier(find="billing", recall=0.5, random_state=0).fit(TEXTS, few)
    yield "text-find", finder, "predict_proba", NEW
    weighted = semitext.TextClassifier(class_weight={"login": 3}, random_state=0).fit(TEXTS, few)
    set_scaling(weighted, np.array([[0, 0.9, 1], [0, 0.8, 1]]))  # as the labeling page does
    yield "text-weighted", weighted, "predict_proba", NEW
    texts, sets = tagged(90)
    several = semitext.MultiLabelTextClassifier(random_state=0).fit(texts, hidden(sets, 30))
    yield "text-multi-label", several, "predict_proba", NEW

    random = np.random.default_rng(0)
    topics = semitext.TopicModel(2, random_state=0).fit(random.poisson(1, (30, 6)))
    yield "topics", topics, "transform", NEW_COUNTS
    edges = [("cause", 0), ("cause", 1), (1, 2)]
    network = semitext.BayesianNetwork(edges, hidden={"cause": 2}, random_state=0)
    codes = random.integers(-1, [3, 2, 2], (60, 3))  # -1 is a gap
    yield "network", network.fit(codes), "score_samples", NEW_CODES


if __name__ == "__main__":
    folder = Path(__file__).parent.parent / "tests" / "estimator" / "saved" / str(VERSION)
    folder.mkdir(exist_ok=True)
    for name, model, method, given in models():
        model.save(folder / f"{name}.semitext")
        answer = getattr(model, method)(given).round(7).tolist()
        record = {"method": method, "input": given, "output": answer}
        (folder / f"{name}.json").write_text(json.dumps(record, ensure_ascii=False) + "\n", "utf-8")
