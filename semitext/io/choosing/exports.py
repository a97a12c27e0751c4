"""What labeling, survey and ticket tools export. Each says where its texts and labels are."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

from semitext.io.cells import Cell, Record, texts, values
from semitext.io.names import LABEL_NAMES
from semitext.io.row_labels import agreed, unpacked
from semitext.io.table import Table
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed
from semitext.text.strings import as_text, folded

CellReader = Callable[[Cell], Cell]


@dataclass(frozen=True)
class Export:
    """What a tool's format says about a table. The default is a table from no known tool."""

    tool: str = ""
    text: tuple[str, ...] = ()  # the columns to take where the text is not obvious
    label: str | None = None
    spare_label: str | None = None  # for the rows that lack `label`
    bookkeeping: frozenset[str] = frozenset()  # columns that are neither text nor label
    answer: str | None = None  # the column that accepts, rejects or ignores a row's label
    asked_of_all: tuple[str, ...] = ()  # the labels, if every text was asked about each of them
    annotations: str | None = None  # the column that lists each annotator's work on the row
    empty_list_is_unlabeled: bool = False  # elsewhere it says that no label applies
    # For a column, what turns its cells into shapes that `labels_in` knows.
    readers: dict[str, CellReader] = field(default_factory=dict)


# A table in which semitext itself keeps labels. Its columns say nothing of the data's.
OWN_ANSWERS = Export("semitext")


def recognise(table: Table) -> Export:
    if table.fixed_layout or table.own_text:
        return Export()
    tools = [_label_studio, _label_studio_flat, _argilla, _prodigy, _spacy, _jira, _qualtrics]
    tools += [_google_forms, _microsoft_forms, _doccano]
    return next(filter(None, (tool(table) for tool in tools)), Export())


def _first(table: Table, columns: Sequence[str]) -> dict[str, list[Cell]]:
    return {name: values(cells) for name, cells in next(table.batches(columns), {}).items()}


def _label_studio(table: Table) -> Export | None:
    """Its JSON: each task has the imported `data`, and `annotations` with their `result`s."""
    label = next((name for name in ("annotations", "completions") if name in table.columns), None)
    if label is None or "data" not in table.columns:
        return None
    if not any(
        isinstance(unpacked(cell), dict) for cell in _first(table, ["data"]).get("data", [])
    ):
        return None
    cells = chain.from_iterable(values(batch[label]) for batch in table.batches([label]))
    questions = dict.fromkeys(name for cell in cells for work in _work(cell) for name in work)
    readers: dict[str, CellReader] = {f"{label}.{name}": _Answers(name) for name in questions}
    readers[label] = _Answers(None, tuple(readers))
    others = frozenset(table.columns) - {"data", label}
    return Export(
        "Label Studio", label=label, bookkeeping=others, annotations=label, readers=readers
    )


def by_annotator(cell: Cell) -> list[tuple[str, Cell]]:
    """Who worked on a task of Label Studio, each with the cell as it would be with them alone."""
    done = _done(cell)
    people = [as_text(each.get("completed_by")) or f"#{place}" for place, each in enumerate(done)]
    return list({who: [each] for who, each in zip(people, done, strict=True)}.items()) or [
        ("", cell)
    ]


def _done(annotations: Cell) -> list[Record]:
    """Those that were not skipped. Ground truth wins."""
    done = [each for each in _objects(unpacked(annotations)) if not each.get("was_cancelled")]
    return [each for each in done if each.get("ground_truth")] or done


def _work(annotations: Cell) -> Iterator[dict[str, tuple[str, ...]]]:
    """For each annotation, the choices by question."""
    for annotation in _done(annotations):
        answers = {}
        for result in _objects(annotation.get("result")):
            value = result.get("value")  # one with a start is about a span, not the text
            if isinstance(value, dict) and "start" not in value and (choices := _choices(value)):
                answers[as_text(result.get("from_name"))] = tuple(choices)
        yield answers


def _objects(value: Cell) -> list[Record]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _choices(value: Record) -> list[str]:
    chosen = value.get("choices") or value.get("taxonomy")
    return [
        " > ".join(map(as_text, choice)) if isinstance(choice, list) else as_text(choice)
        for choice in (chosen if isinstance(chosen, list) else [])
    ]


@dataclass(frozen=True)
class _Answers:
    """A task's answer to one question: the majority's, or the later of two."""

    question: str | None
    alternatives: tuple[str, ...] = ()

    def __call__(self, cell: Cell) -> Cell:
        if unpacked(cell) == []:  # nobody has worked on it
            return None
        if not _objects(unpacked(cell)):
            return cell  # empty, or typed into a batch from `suggest`
        if len(self.alternatives) > 1:
            raise InputError(
                "the annotations answer several questions. Give --label-column one of "
                f"{listed(self.alternatives)}."
            )
        answers = [
            choices
            for work in _work(cell)
            for question, choices in work.items()
            if self.question in (None, question)
        ]
        if not answers:  # a task that was submitted with nothing chosen has no label that applies
            return () if list(_work(cell)) else None
        return agreed(answers)


_LABEL_STUDIO_FIELDS = frozenset(
    {"id", "annotation_id", "annotator", "created_at", "updated_at", "lead_time", "agreement"}
)


def _label_studio_flat(table: Table) -> Export | None:
    """Its CSV, TSV and JSON-MIN: a column for each question, with several choices as an object."""
    if not {"annotation_id", "annotator"} <= set(table.columns):
        return None
    readers: dict[str, CellReader] = dict.fromkeys(table.columns, _flat_choices)
    return Export("Label Studio", bookkeeping=_LABEL_STUDIO_FIELDS, readers=readers)


def _flat_choices(cell: Cell) -> Cell:
    value = unpacked(cell)
    answers = [value] if isinstance(value, dict) else _objects(value)
    return [choice for answer in answers for choice in _choices(answer)] or cell


def _argilla(table: Table) -> Export | None:
    """Each question has `responses`, nested or flattened, beside a model's `suggestions`."""
    flat = [name for name in table.first_columns if name.endswith(".responses")]
    if flat:
        questions = flat
    elif {"fields", "responses"} <= set(table.first_columns):
        cells = (cell for b in table.batches(["responses"]) for cell in values(b["responses"]))
        names = (name for cell in cells for each in _objects([unpacked(cell)]) for name in each)
        questions = [f"responses.{name}" for name in dict.fromkeys(names)]
    else:
        return None
    named = [name for name in questions if LABEL_NAMES.intersection(name.split("."))]
    about = re.compile(r"suggestions|vectors|status|.*\.(suggestion.*|responses\..*)")
    return Export(
        "Argilla",
        label=(named or questions)[0] if len(named or questions) == 1 else None,
        bookkeeping=frozenset(filter(about.fullmatch, table.first_columns)),
        empty_list_is_unlabeled=True,
        readers=dict.fromkeys(flat, _as_responses),
    )


def _as_responses(cell: Cell) -> Cell:
    answers = unpacked(cell)
    if not isinstance(answers, list):
        return cell
    return [{"user_id": user, "value": answer} for user, answer in enumerate(answers)]


def _prodigy(table: Table) -> Export | None:
    """A `label` to say yes or no to, or the options chosen in `accept`; and the `answer`."""
    if "answer" not in table.columns:
        return None
    label = next((name for name in ("accept", "label") if name in table.columns), None)
    batches = table.batches(["answer"])
    answers = {as_text(cell) for batch in batches for cell in values(batch["answer"])}
    if not answers <= {"accept", "reject", "ignore", ""}:
        return None
    spare = "label" if {"accept", "label"} <= set(table.columns) else None
    asked: dict[str, set[int]] = {}
    if label == "label" and "text" in table.columns and "reject" in answers:
        for batch in table.batches(["text", "label"]):
            for text, name in zip(texts(batch["text"]), texts(batch["label"]), strict=True):
                asked.setdefault(name, set()).add(hash(text))
    asked.pop("", None)
    # Otherwise a rejection says too little: one of the labels that were not asked may apply.
    n_texts = len(set().union(*asked.values()))
    of_all = tuple(asked) if all(len(own) > 0.9 * n_texts for own in asked.values()) else ()
    return Export("Prodigy", label=label, spare_label=spare, answer="answer", asked_of_all=of_all)


def _spacy(table: Table) -> Export | None:
    """`cats` scores each class from 0 to 1. doccano writes a list under the same name."""
    if {"text", "cats"} <= set(table.columns) and "label" not in table.columns:
        return Export("spaCy", label="cats")
    return None


def _doccano(table: Table) -> Export | None:
    """Some versions call the text `data`. A text that nobody has labeled has an empty list."""
    names = set(table.first_columns)
    if names - {"Comments"} == {"id", "data", "label"}:
        return Export("doccano", ("data",), empty_list_is_unlabeled=True)
    if {"id", "text", "label", "Comments"} <= names:
        return Export("doccano", empty_list_is_unlabeled=True)
    if names == {"id", "text", "label"} and _is_unfinished(**_first(table, ["id", "label"])):
        return Export("doccano", empty_list_is_unlabeled=True)
    return None


def _is_unfinished(id: Sequence[Cell] = (), label: Sequence[Cell] = ()) -> bool:
    """Any table may have an older export's columns, but few have lists that stop like these."""
    if not all(type(cell) is int for cell in id) or not all(type(cell) is list for cell in label):
        return False
    empty = label.count([])
    return 2 * empty > len(label) or (empty >= 5 and not any(label[-empty:]))


def _jira(table: Table) -> Export | None:
    """Dozens of fields, with a `Labels` column for each label of the issue that has most."""
    if not {"Summary", "Issue key"} <= set(table.first_columns):
        return None
    return Export(
        "Jira", tuple(name for name in ("Summary", "Description") if name in table.columns)
    )


_QUALTRICS_FIELDS = frozenset(
    {"StartDate", "EndDate", "Status", "IPAddress", "Progress", "Duration (in seconds)", "Finished"}
    | {"RecordedDate", "ResponseId", "RecipientLastName", "RecipientFirstName", "RecipientEmail"}
    | {"ExternalReference", "LocationLatitude", "LocationLongitude", "DistributionChannel"}
    | {"UserLanguage"}
)


def _qualtrics(table: Table) -> Export | None:
    if "ResponseId" in table.first_columns:
        return Export("Qualtrics", bookkeeping=_QUALTRICS_FIELDS)
    return None


def _google_forms(table: Table) -> Export | None:
    """A timestamp, and then the questions, which would otherwise pass for a row of texts."""
    first, *others = table.first_columns or [""]
    has_question = any(len(name.split()) > 2 or name.endswith("?") for name in others)
    if first != "Timestamp" or not has_question or "text" in others:
        return None
    fields = ("timestamp", "email address", "username", "score", "total score")
    names = frozenset(
        name
        for name in table.first_columns
        if folded(name) in fields or name.endswith((" [Score]", " [Feedback]"))  # a quiz has these
    )
    return Export("Google Forms", bookkeeping=names)


def _microsoft_forms(table: Table) -> Export | None:
    if not {"start time", "completion time"} <= set(map(folded, table.first_columns)):
        return None
    fields = re.compile(
        r"id|(start|completion|last modified) time|email|name|language|total points|quiz feedback"
        r"|grade posted time|(points|feedback) - .*"
    )
    names = frozenset(name for name in table.first_columns if fields.fullmatch(folded(name)))
    return Export("Microsoft Forms", bookkeeping=names)
