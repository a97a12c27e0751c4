"""Names of columns and files that say what they hold."""

from collections.abc import Callable
from itertools import count
from pathlib import Path

TEXT_NAMES = frozenset(
    {"text", "texts", "body", "content", "message", "document", "sentence", "comment", "review"}
    | {"description", "tweet", "abstract", "utterance", "feedback", "subject", "title"}
)
# Where a table has one of each, they are two parts of one text.
HEADING_NAMES = frozenset({"subject", "title", "summary", "headline"})
BODY_NAMES = frozenset({"body", "description", "content", "message", "abstract", "review"})
LABEL_NAMES = frozenset(
    {"label", "labels", "class", "category", "target", "topic", "intent", "sentiment", "tag"}
)

# A column that says who gave each row's label.
ANNOTATOR_NAMES = frozenset(
    {"annotator", "annotator_id", "_annotator_id", "_session_id", "rater", "rater_id", "coder"}
    | {"labeler", "labeller", "labeled_by", "labelled_by", "worker_id", "workerid", "_worker_id"}
)

# The first columns of the tables in which semitext itself keeps labels, whatever the data's are.
ANSWER_COLUMNS = ("text", "label", "picked")


def plain_stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def unused_path(path_for: Callable[[str], Path], name: str) -> Path:
    """The first that is free of the paths for name, name-2, name-3 and so on."""
    paths = (path_for(f"{name}-{number}" if number > 1 else name) for number in count(1))
    return next(path for path in paths if not path.exists())


def notes_beside(answers: Path) -> Path:
    """Where `semitext label` keeps all but the answers, such as the columns that it read."""
    return answers.resolve().with_suffix(".json")
