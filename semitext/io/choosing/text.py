"""Which columns hold the text, where nobody has named them."""

import re
from collections.abc import Callable, Sequence

from semitext.io.cells import is_prose
from semitext.io.choosing.exports import Export
from semitext.io.choosing.profiles import Profile, profiles, without_side_notes
from semitext.io.choosing.roles import Role, is_question, words_of
from semitext.io.names import BODY_NAMES, HEADING_NAMES, LABEL_NAMES, TEXT_NAMES
from semitext.io.table import Table
from semitext.runtime.errors import InputError
from semitext.runtime.wording import flag, listed

_OTHER_THINGS = frozenset(
    {"job", "product", "app", "page", "book", "movie", "source", "publication"}
)

Choice = list[Profile]  # columns to join


def guess_text(
    table: Table, columns: Sequence[str], label: str | None, export: Export
) -> tuple[str, ...]:
    """The obvious columns among these, or else those that the evidence favours."""
    # The start of the file nearly always settles it. If not, all of it has a say.
    for nested, whole in ((False, False), (True, False), (False, True)):
        found = [p for p in profiles(table, columns, nested, whole) if p.name != label]
        if nested and not any(profile.is_nested for profile in found):
            continue
        for among in (found, without_side_notes(found)):
            obvious = _obvious(among, is_header_certain=nested or bool(export.tool))
            if obvious and not _is_upstaged(obvious, among):
                return _names(obvious)
            if export.text:
                return export.text
    if not all(profile.cells for profile in found):  # they may hold objects
        found = [p for p in profiles(table, columns, nested=True, whole=True) if p.name != label]
    choices = _plausible(without_side_notes(found))
    if len(choices) == 1 and (export.tool or _is_header_real(choices[0][-1], found)):
        return _names(choices[0])
    raise _no_text_column(table, choices)


def _names(choice: Choice) -> tuple[str, ...]:
    return tuple(profile.name for profile in choice)


def _obvious(found: list[Profile], is_header_certain: bool) -> Choice:
    """The only column with a text's name or with sentences, or a plain title and its body."""
    if is_header_certain and not any(profile.cells for profile in found):
        return []
    known = [profile for profile in found if profile.key in TEXT_NAMES]
    if len(plain := [profile for profile in known if profile.key == "text"]) == 1:
        return plain
    candidates = [profile for profile in found if profile.key in TEXT_NAMES or profile.is_prose]
    if len(found) == 1 and found[0].cells:
        candidates = found
    if len(candidates) == 1 and (known or is_header_certain or not _header_may_be_data(found)):
        return candidates
    headings = [profile for profile in candidates if profile.key in HEADING_NAMES]
    bodies = [profile for profile in candidates if profile.key in BODY_NAMES]
    return headings + bodies if len(headings) == len(bodies) == 1 else []


def _is_upstaged(obvious: Choice, found: list[Profile]) -> bool:
    """Whether the only sentences are a reply or a detail, and the texts are just short."""
    only = obvious[0]
    if len(obvious) > 1 or only.key == "text":
        return False
    is_aside = only.role in (Role.REACTION, Role.DETAIL) or not only.is_worded
    return any(
        other is not only
        and other.role is Role.BODY
        and not TEXT_NAMES.isdisjoint(words_of(other.last_name))
        and other.is_worded
        and other.n_distinct >= min(only.n_distinct / 2, 8)
        and (is_aside or (only.role is not Role.BODY and only.fullness < other.fullness / 2))
        for other in found
    )


def _is_free_text(profile: Profile) -> bool:
    """Short texts, such as searches or the names of shops."""
    is_varied = profile.n_distinct >= 10 and profile.variety > 0.2 and profile.mean_words > 1.2
    return is_varied and profile.role in (Role.UNKNOWN, Role.ANSWER)


def _plausible(found: list[Profile]) -> list[Choice]:
    """Each body that the evidence leaves, with its title."""
    worded = [profile for profile in found if profile.is_worded]
    headings = [profile for profile in worded if profile.role is Role.HEADING]
    others = [profile for profile in worded if profile.role is not Role.HEADING]
    bodies = [profile for profile in others if profile.is_prose or profile.role is Role.BODY]
    main = [p for p in bodies if p.role in (Role.BODY, Role.ANSWER, Role.UNKNOWN)]
    if not main and headings:  # of a headline and a summary, the longer is the body
        main = [max(headings, key=lambda heading: heading.mean_words)]
        headings.remove(main[0])
    bodies = main or list(filter(_is_free_text, others)) or bodies
    tests: list[Callable[[Profile], bool]] = [
        lambda profile: profile.fullness >= max(body.fullness for body in bodies) / 3,
        lambda profile: profile.variety >= max(body.variety for body in bodies) / 5,
        lambda profile: profile.is_prose or profile.mean_words > 1.2,
        lambda profile: profile.role is not Role.ANSWER,
        # A text's name decides, unless another column has much more to read.
        lambda profile: (
            profile.role is Role.BODY
            or all(profile.mean_words > 2 * p.mean_words for p in bodies if p.role is Role.BODY)
        ),
    ]
    for test in tests:
        bodies = list(filter(test, bodies)) or bodies
    if len(bodies) == 2 and not headings and _is_title_of(*bodies):
        return [bodies]
    return [[*_title(body, headings), body] for body in bodies]


def _title(body: Profile, headings: list[Profile]) -> Choice:
    """`review_title` goes with `review_body`, and a plain `title` with any."""
    headings = [each for each in headings if each.fullness >= body.fullness / 2]
    own = set(words_of(body.name))
    akin = [each for each in headings if own.issuperset(words_of(each.name)[:-1])]
    others = [each for each in headings if _OTHER_THINGS.isdisjoint(words_of(each.name))]
    return (akin or others)[:1]


def _is_title_of(first: Profile, second: Profile) -> bool:
    """In a language whose names are not known: a short line, and then a much longer text."""
    are_questions = is_question(first.last_name) or is_question(second.last_name)
    is_short = first.mean_words <= min(12, second.mean_words / 2.5)
    return is_short and first.role is Role.UNKNOWN and not are_questions


def _is_header_real(body: Profile, found: list[Profile]) -> bool:
    """A short name for the text outweighs odd names of other columns, unless one is a class."""
    is_named = body.role is Role.BODY and len(words_of(body.last_name)) <= 3
    is_a_class = any(profile.name in profile.cells for profile in found)
    return (is_named and not is_a_class) or not _header_may_be_data(found)


def _header_may_be_data(found: list[Profile]) -> bool:
    """Whether a name is a number, is like a sentence, or comes again among its own cells."""
    if any(profile.key in LABEL_NAMES for profile in found):
        return False
    for profile in found:  # a word above numbers or dates settles it
        is_word, cells = profile.name.replace(" ", "").isalpha(), profile.cells
        if is_word and len(cells) >= 5 and all(re.fullmatch(r"\d[\d.,:/ T-]*", c) for c in cells):
            return False
    return any(
        name in cells or is_prose([name]) or re.fullmatch(r"[\d.-]+|.*[.!?。]", name)
        for name, cells in ((profile.name, profile.cells) for profile in found)
    )


def _no_text_column(table: Table, choices: list[Choice]) -> InputError:
    cure = "Name it with --text-column (repeat it to join several)"
    if len(choices) > 1:
        flags = [" ".join(flag("--text-column", p.name) for p in choice) for choice in choices[:6]]
        cure = f"Pass {', or '.join(flags)}, or several of these to join them"
    return InputError(
        f"{table.name} has no obvious text column among {listed(table.columns)}. {cure}, or pass "
        "--no-header if these are data."
    )
