import logging
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from nltk.metrics import AnnotationTask, binary_distance, jaccard_distance

from semitext.labels.identity import clean_labels, fingerprints, match_labels
from semitext.labels.metrics import krippendorff_alpha
from semitext.labels.resolve import majority, resolve_typed
from semitext.labels.table import LabelTable, stated


def resolved(*files, multi_label=False):
    """Each file is rows of a text, its labels as one letter each or None, and how it was picked."""
    rows = [(file, *row, "") for file, rows in enumerate(files) for row in rows]
    said = [stated(x if x is None else tuple(x), picked, file) for file, _, x, picked, *_ in rows]
    texts = [text for _, text, *_ in rows]
    by_row = resolve_typed(LabelTable.of_rows(texts, said), (), multi_label).by_row(texts)
    return Counter((texts[row], x and "".join(sorted(x))) for row, x in by_row.items())


SAME = ("u", "a")  # on which all agree, so that no file is one of corrections only


@pytest.mark.parametrize(
    ("votes", "answer"),
    [("ab", "b"), ("aab", "a"), ("abc", None), ("aabb", None), ("bcaa", "a"), ("aabbc", None)],
)
def test_the_later_of_two_sources_wins_and_the_majority_of_more(votes, answer):
    found = resolved([("t", None)], *([("t", vote), SAME] for vote in votes))
    assert found == {("t", answer): 1, SAME: 1}


@pytest.mark.parametrize("place", range(4))
def test_a_correction_wins_wherever_it_stands(place):
    files = [[("t", "a")]] * 3
    files.insert(place, [("t", "b", "review")])
    assert resolved(*files) == {("t", "b"): 1}


def test_a_plain_file_that_only_changes_answers_is_one_of_corrections():
    assert resolved([("t", "a"), SAME], [("t", "a")], [("t", "b")]) == {("t", "b"): 1, SAME: 1}


def test_a_last_file_that_is_outvoted_is_told_how_to_correct(caplog):
    earlier = [[("t", "a"), SAME]] * 2
    with caplog.at_level("INFO", "semitext"):
        resolved([("t", "b"), SAME], *earlier)
        assert "only the rows that change" not in caplog.text
        assert resolved(*earlier, [("t", "b"), SAME]) == {("t", "a"): 1, SAME: 1}
    assert "only the rows that change" in caplog.text


def test_answers_from_the_page_are_votes_and_a_skip_says_nothing():
    votes = [("t", "a", "random"), ("t", "a", "suggested"), ("t", "b", "search")]
    assert resolved(*([vote, SAME] for vote in votes)) == {("t", "a"): 1, SAME: 1}
    assert resolved([("t", "a")], [("t", None, "random")]) == {("t", "a"): 1}


def test_an_emptied_correction_withdraws_the_label_and_keeps_the_row():
    assert resolved([("t", "a")] * 2, [("t", None, "review")]) == {("t", None): 2}


def test_a_withdrawn_text_can_be_labeled_anew():
    votes, withdrawal = [[("t", "a"), SAME]] * 3, [("t", None, "review")]
    assert resolved(*votes, withdrawal, [("t", "b"), SAME]) == {("t", "b"): 1, SAME: 1}
    assert resolved(withdrawal, *votes) == {("t", None): 1, SAME: 1}


def of_people(*answers):
    """Each answer about one text is a label, a file and a person."""
    said = [stated((label,), "", int(file), person.strip()) for label, file, person in answers]
    table = LabelTable.of_rows(["t"] * len(said), said)
    return resolve_typed(table, (), False).standing.labels


def test_a_person_votes_once_and_a_file_of_several_people_can_be_corrected():
    assert of_people("a0x", "a1y", "b2z", "b3z") == [("a",)]
    assert of_people("a0x", "a0y", "a0z", "b1 ") == [("b",)]


def test_files_of_one_label_each_are_united_beside_corrections_too():
    others = [("u", "c", "review")], [("v", "")]
    assert resolved([("t", "a")], [("t", "b")], *others, multi_label=True)["t", "ab"] == 2


def test_copies_in_one_source_keep_their_own_labels():
    assert resolved([("t", "a"), ("t", "a"), ("t", "b")], [SAME])["t", "a"] == 2


def test_empty_texts_are_not_one_text():
    assert resolved([("", "a"), ("", None)], [("", "b")]).total() == 3


def test_a_row_for_each_pair_of_text_and_label_is_united_within_its_source():
    pairs = [("t", "a"), ("u", "a"), ("t", "b"), ("v", "A")]
    assert resolved(pairs, multi_label=True) == {("t", "ab"): 2, SAME: 1, ("v", "a"): 1}
    assert resolved(pairs, [("t", "c"), SAME], multi_label=True)["t", "c"] == 2


@pytest.mark.parametrize(
    ("votes", "answer"),
    [("ab a ac", "a"), ("ab bc ac", "abc"), ("a b c", None), ("ab ab a a", None), ("- - a", "")],
)
def test_each_of_several_labels_needs_its_own_majority(votes, answer):
    found = majority([tuple(vote.strip("-")) for vote in votes.split()])
    assert (found if found is None else "".join(sorted(found))) == answer


@given(st.lists(st.sampled_from("abc"), min_size=3, max_size=7).flatmap(st.permutations))
def test_the_majority_is_the_one_commonest_vote_in_any_order(votes):
    commonest = [name for name in "abc" if votes.count(name) == max(map(votes.count, "abc"))]
    assert majority([*zip(votes)]) == (tuple(commonest) if len(commonest) == 1 else None)


@pytest.mark.parametrize(("most", "distance"), [(1, binary_distance), (3, jaccard_distance)])
@given(data=st.data())
def test_alpha_is_nltks(most, distance, data):
    vote = st.frozensets(st.sampled_from("abcd"), min_size=1, max_size=most)
    polls = data.draw(st.lists(st.lists(vote, min_size=1, max_size=4), max_size=8))
    polls.append([frozenset("a"), frozenset("b")])
    triples = [(who, text, x) for text, votes in enumerate(polls) for who, x in enumerate(votes)]
    assert krippendorff_alpha(polls) == pytest.approx(AnnotationTask(triples, distance).alpha())


def test_fingerprints_are_those_that_saved_models_hold():
    assert set(fingerprints(["a b", " a\r\n\u00a0b "]).tolist()) == {2952434739088078779}


@pytest.mark.parametrize(
    "wrapped",
    ["Fee.", "**Fee**", "Label: fee", '"fee"', "“Fee.”", "`fee`", "**Label:** *Fee*.", "fee;"],
)
def test_wrapping_is_no_part_of_a_class(wrapped, caplog):
    caplog.set_level(logging.INFO)
    assert clean_labels(Counter({wrapped: 5, "fee": 1}))[wrapped] == "fee"
    assert repr(wrapped) in caplog.text
    assert match_labels(Counter([wrapped]), ["fee"]) == {wrapped: "fee"}


def test_marks_that_are_part_of_a_name_stay():
    names = ["A", "A*", "*", "**", "***", "misc.", "C#", "C", ".NET", "net", "fee issue", "fee"]
    assert list(clean_labels(Counter(names)).values()) == names
