import logging
import warnings
from collections import Counter

import pytest

from semitext.classify.checks import accidental_classes
from semitext.labels.identity import clean_labels, match_labels

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def classes(save, read):
    """The class of each row of a CSV file with these labels."""

    def classes(*labels, **options):
        path = save("a.csv", "text,label\n" + "".join(f'a,"{label}"\n' for label in labels))
        spellings = [label for _, label in read(path, **options)]
        cleaned = clean_labels(Counter(filter(None, spellings)))
        names = [cleaned[label] for label in spellings if label]
        for doubt in accidental_classes(["a"] * len(names), names):
            warnings.warn(doubt, stacklevel=1)
        return [cleaned.get(label) for label in spellings]

    return classes


def test_minus_one_is_a_class_unless_it_is_the_marker(classes):
    assert classes("-1", "0", "1", " ") == ["-1", "0", "1", None]
    assert classes("-1", "-1.0", "0", unlabeled_markers=("-1",)) == [None, None, "0"]


@pytest.mark.parametrize("label", ["NA", "N/A", "null", "?", "unlabeled"])
def test_missing_lookalike_is_kept_with_a_warning(label, classes):
    with pytest.warns(UserWarning, match="--unlabeled-marker"):
        assert classes("a", label) == ["a", label]
    assert classes("a", label, unlabeled_markers=(label,)) == ["a", None]


def test_spellings_merge_into_the_commonest(classes, caplog):
    caplog.set_level(logging.INFO)
    assert classes("billing ", "Billing", "BILLING", "Billing") == ["Billing"] * 4
    assert "'BILLING' as 'Billing'" in caplog.text


def test_a_tie_does_not_depend_on_order(classes):
    assert classes("Ab", "ab") == classes("ab", "Ab") == ["ab", "ab"]


def test_whole_numbers_lose_their_point(classes):
    assert classes("1.0", "", "2.0", "2", "1.10", "007") == ["1", None, "2", "2", "1.10", "007"]


@pytest.mark.parametrize("cell", ["billing;refund", "a|b", "billing, refund", "['a', 'b']"])
def test_several_labels_in_a_cell_warn(cell, classes):
    with pytest.warns(UserWarning, match="One label a row"):
        assert classes("billing", cell) == ["billing", cell]


def test_punctuation_in_a_single_name_does_not_warn(classes):
    assert classes("Sci/Tech", "Food, drink", "C++") == ["Sci/Tech", "Food, drink", "C++"]


@pytest.mark.parametrize("known", [["1", "2"], [1, 2], [1.0, 2.0]])
def test_labels_match_classes_of_any_type(known):
    assert match_labels(Counter(["1.0", "2", "3.0"]), known) == {
        "1.0": known[0],
        "2": known[1],
        "3.0": "3",
    }


def test_an_exact_match_comes_first():
    matched = match_labels(Counter(["us", "US", "TRUE "]), ["us", "US", True])
    assert matched == {"us": "us", "US": "US", "TRUE ": True}


def test_full_width_letters_are_the_same_label(classes):
    assert classes("ＰＣ", "PC", "PC") == ["PC"] * 3
