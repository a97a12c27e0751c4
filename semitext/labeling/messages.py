"""The session's requests and the learner's updates. These values cross between processes."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from semitext.classify.shares import Interval
from semitext.io.documents import Documents
from semitext.labeling.work import Answer, Words, Work
from semitext.labels.identity import Labels
from semitext.text.encoders import Encoder

Mark = tuple[int, int, str]  # a word's start and stop, and "for" or "against"


@dataclass(frozen=True)
class Assignment:
    """What stays the same while the user labels."""

    documents: Documents
    pool: list[str]  # the first rows of the shuffled sheet, which stand for all of it
    given: Mapping[str, Answer]  # the labels in DATA
    data: Path | None  # unless it came from a pipe or a hub
    labels_path: Path
    encoder: Encoder | None
    seed: int


@dataclass(frozen=True)
class Request:
    """Where the work stands. A newer one replaces any that the learner has not got to."""

    number: int
    work: Work
    card: str  # the text on the screen, if it should get a guess
    n_groups: int  # to start from
    finish_requests: int


class Guess(NamedTuple):
    labels: Labels
    likeliest: list[tuple[str, float]]
    marks: list[Mark]


class SuspectText(NamedTuple):
    id: str
    labels: Labels
    instead: Labels
    confidence: float


class Group(NamedTuple):
    words: Words
    share: float
    examples: list[str]


@dataclass(frozen=True)
class FirstGroups:
    n_asked: int
    groups: list[Group]


@dataclass(frozen=True)
class Refit:
    has_model: bool
    picks: list[str]  # ids, the most useful first
    guesses: Mapping[str, Guess]
    suspects: list[SuspectText]


@dataclass(frozen=True)
class Offers:
    """Groups that fit no class."""

    groups: list[Group]


@dataclass(frozen=True)
class TestScores:
    n_rows: int
    n_skipped: int
    shares: dict[str, Interval]
    score: Interval | None  # accuracy, or for multi-label, micro-F1
    curve: list[tuple[int, Interval]]  # the score by the number of labels learned from


@dataclass(frozen=True)
class Finished:
    request: int
    files: dict[str, Path]  # the sheet, the model and the report; none if it failed
    n_user: int = 0
    n_model: int = 0
    problem: str = ""


@dataclass(frozen=True)
class Rest:
    """The learner has done all that this request asked, or all that it could."""

    number: int
    problem: str = ""
    for_good: bool = False  # its process has ended


Update = FirstGroups | Refit | Offers | TestScores | Finished | Rest
