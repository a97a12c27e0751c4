"""The session's requests and the learner's updates. These values cross between processes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from semitext.assess.calibration import Acceptable
from semitext.assess.sample import Measured
from semitext.classify.shares import Interval
from semitext.io.documents import Documents
from semitext.labeling.work import Answer, Words, Work
from semitext.labels.identity import Labels
from semitext.text.encoders import Encoder

Mark = tuple[int, int, str]  # a word's start and stop, and "for" or "against"

POOL_ROWS = 10_000  # more would slow each refit, and hardly change it. Finishing uses all rows.
TEST_ROWS = 2000  # at most, which is enough for an interval of about 2 points either way
OFFERED_ENCODER = "auto"


@dataclass(frozen=True)
class Assignment:
    """What stays the same while the user labels."""

    documents: Documents
    pool: list[str]  # the first rows of the shuffled sheet, which stand for all of it
    given: Mapping[str, Answer]  # the labels in DATA
    data: Path | None  # unless it came from a pipe or a hub
    labels_path: Path
    encoder: Encoder | None  # if there is none, a request may name one
    seed: int
    use_class_names: bool
    n_rows: int  # of DATA, that have a text
    earlier: list[str]  # the texts of the files that were DATA before
    references: Sequence[str] = ()  # of each row, as `Sheet` has them
    find: str | None = None  # the class that is sought. The pool then has every text, once.

    @property
    def texts_to_learn_from(self) -> list[str]:
        return self.pool + self.earlier[:POOL_ROWS]


@dataclass(frozen=True)
class Request:
    """Where the work stands. A newer one replaces any that the learner has not got to."""

    number: int
    work: Work
    card: str  # the text on the screen, if it should get a guess
    n_groups: int  # to start from
    finish_requests: int
    comparison_requests: int
    encoder: str | None


class Guess(NamedTuple):
    labels: Labels
    likeliest: list[tuple[str, float]]
    marks: list[Mark]
    confidence: float
    is_taught: bool  # the model had a label for this very text


class SuspectText(NamedTuple):
    id: str
    labels: Labels
    instead: Labels
    confidence: float


class Group(NamedTuple):
    words: Words
    share: float
    examples: list[str]
    keywords: Words  # those of its words that would point to a class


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
    misses_to_go: int | None = None  # until the search for a class may stop


@dataclass(frozen=True)
class Offers:
    """Groups that fit no class."""

    groups: list[Group]


@dataclass(frozen=True)
class TestScores:
    n_rows: int
    n_skipped: int
    shares: dict[str, Interval]
    measured: Measured | None  # once there is a model to test
    curve: list[tuple[int, Interval]]  # the score by the number of labels learned from


@dataclass(frozen=True)
class Predicted:
    """The model's answers for the texts of the pool that have no answer yet."""

    ids: list[str]  # the surest first
    answers: list[Labels]
    confidence: list[float]
    acceptable: list[Acceptable]  # of all the unlabeled rows, once the test can tell


@dataclass(frozen=True)
class Comparison:
    """The same test without an encoder and with one."""

    request: int
    without: Measured | None = None
    with_encoder: Measured | None = None
    encoder: str = ""  # the name of the one that was chosen
    problem: str = ""


@dataclass(frozen=True)
class Finished:
    request: int
    files: dict[str, Path]  # the sheet, the model and the report; none if it failed
    n_user: int = 0
    n_model: int = 0
    problem: str = ""
    about_sheet: str = ""  # whether it is a copy of the user's workbook
    acceptable: Sequence[Acceptable] = ()
    unused: Sequence[str] = ()  # classes that the model lacks


@dataclass(frozen=True)
class Rest:
    """The learner has done all that this request asked, or all that it could."""

    number: int
    problem: str = ""
    for_good: bool = False  # its process has ended


Update = FirstGroups | Refit | Offers | TestScores | Predicted | Comparison | Finished | Rest
