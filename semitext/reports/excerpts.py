"""A text as the report and the labeling page quote it, with its weightiest words marked."""

from semitext.classify.explanation import evidence
from semitext.classify.trained import Trained
from semitext.text.stop_words import is_content_word

_SHOWN_CHARACTERS, _EXPLAINED_CHARACTERS = 300, 3000
_MARKED_WORDS = 5

Piece = tuple[str, str]  # some text, and "for", "against" or "" for how it bears on the guess


def marked_words(model: Trained, text: str, number: int) -> list[tuple[int, int, str]]:
    """The start, stop and side of the weightiest words, the weightiest first.

    Words such as "you" tell a reader nothing, so they are marked only if no other weighs much.
    """
    places = evidence(model.scorer, text[:_EXPLAINED_CHARACTERS], number)
    totals: dict[str, float] = {}
    for place in places:
        totals[place.word] = totals.get(place.word, 0) + place.weight
    ranked = sorted(totals, key=lambda word: -abs(totals[word]))
    weighty = [word for word in ranked if abs(totals[word]) >= abs(totals[ranked[0]]) / 5]
    return [
        (place.start, place.stop, "for" if totals[word] > 0 else "against")
        for word in ([*filter(is_content_word, weighty)] or weighty)[:_MARKED_WORDS]
        for place in places
        if place.word == word
    ]


def excerpt(
    text: str, marks: list[tuple[int, int, str]], length: int = _SHOWN_CHARACTERS
) -> list[Piece]:
    """The text, or of a long one the part around the first mark."""
    middle = marks[0][0] if marks else 0
    start = max(0, min(middle - length // 2, len(text) - length))
    stop = start + length
    pieces, done = [("…" * (start > 0), "")], start
    for first, last, side in sorted(marks):
        first, last = max(first, done), min(last, stop)
        if first < last:
            pieces += [(text[done:first], ""), (text[first:last], side)]
            done = last
    return [*pieces, (text[done:stop] + "…" * (stop < len(text)), "")]
