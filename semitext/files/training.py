"""`semitext train`, which never holds all of its inputs in this process."""

import logging
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from semitext.assess.assessment import cross_validation
from semitext.assess.bias import Bias, bias_of
from semitext.assess.evaluation import Baseline, Evaluation, baseline_of
from semitext.assess.sample import Measured
from semitext.classify.class_names import names_to_use
from semitext.classify.class_weights import ClassWeight
from semitext.classify.corpus import CountedTexts, TrainingSet, in_blocks, statements_in
from semitext.classify.multilabel.classifier import MultiLabelTextClassifier
from semitext.classify.problem import Settings
from semitext.classify.text_classifier import (
    TextClassifier,
    TextModel,
    fit_corpus,
    remember_files,
    settings_of,
    trained_of,
)
from semitext.classify.training import analyzer_for
from semitext.em.disk_blocks import DiskBlocks
from semitext.estimator.typing import EncoderChoice
from semitext.files.outputs import Location, check_model_output
from semitext.files.scheduler import dask_client
from semitext.io.choosing.choice import how_to_label
from semitext.io.choosing.exports import OWN_ANSWERS
from semitext.io.documents import Documents
from semitext.io.inputs import columns_of_data, open_all
from semitext.io.keywords import read_keywords, words_of_name
from semitext.io.multilabel.notation import NONE_APPLIES, as_probability
from semitext.io.source import STANDARD_INPUT
from semitext.io.table import ReadOptions
from semitext.labeling.fitting import calibrate
from semitext.labeling.saved_work import SavedWork
from semitext.labels.identity import match_labels
from semitext.labels.resolve import resolve_typed
from semitext.labels.table import SUGGESTED
from semitext.runtime.errors import InputError, OptionsError
from semitext.runtime.flags import refuse_contradictions
from semitext.runtime.wording import listed
from semitext.text.analyzer import Analyzer
from semitext.text.strings import as_text

if TYPE_CHECKING:
    from distributed import Client

logger = logging.getLogger(__name__)

_MOST_KEYWORD_NOTES = 30
_MOST_STEPS_OF_A_SCALE = 5  # such as 0, 0.25, 0.5, 0.75 and 1, which may be classes


@dataclass(frozen=True)
class TrainingResult:
    """The fitted `model`, and what it was fitted to."""

    model: TextModel
    multi_label: bool
    n_labeled: int
    n_unlabeled: int
    n_replaced: int  # rows that gave way to another with the same text
    label_counts: Counter[Hashable]  # 0 for a class that has only keywords
    uses_class_names: bool
    has_short_texts: bool
    has_suggested_labels: bool  # a model picked some of the labeled texts as hard cases
    bias: Bias
    baseline: Baseline | None  # on the labels behind the estimate
    cross_validation: Evaluation | None  # each class's scores, where one label a text is estimated
    favoured: list[str]  # the classes that are sought or weighted
    measured: Measured | None = None  # on the labeling page's random rows


def train(
    *data: Location,
    output: Location | None = None,
    unlabeled: Sequence[Location] = (),
    multi_label: bool = False,
    method: str = "auto",
    keywords: Location | None = None,
    keywords_from_labels: bool = False,
    use_class_names: bool = True,
    encoder: EncoderChoice = None,
    distill: bool = False,
    class_weight: ClassWeight = None,
    find: str | None = None,
    recall: float | None = None,
    memory: int = 2**29,
    scheduler: str | None = None,
    seed: int = 0,
    reading: ReadOptions = ReadOptions(),
) -> TrainingResult:
    """Fit a classifier to these files, and save it to any `output`. `memory` is in bytes."""
    if distill and not encoder:
        raise OptionsError("--distill needs an encoder to learn from. Add --encoder auto.")
    _check_flags(method, multi_label, distill, class_weight, find, recall)
    model: TextModel = TextClassifier(
        method, class_weight=class_weight, find=find, recall=recall, unlabeled_marker=None
    )
    fewest_classes = 2 if find is None else 1
    if multi_label:
        model, fewest_classes = MultiLabelTextClassifier(), 1
        if method != "auto":
            raise OptionsError(f"--method {method} gives one label a text. Leave it out.")
    elif reading.label_separators is not None:
        raise OptionsError("--label-separator is for several labels a text. Add --multi-label.")
    if output:
        check_model_output(Path(output), [*data, *unlabeled, keywords])
    if scheduler and STANDARD_INPUT in (*data, *unlabeled):
        raise InputError("Dask workers cannot read standard input. Name files that they can reach.")
    given = read_keywords(str(keywords), reading.encoding) if keywords else {}
    reading = replace(reading, multi_label=multi_label)
    sources = open_all([*map(str, data)], [*map(str, unlabeled)], reading, need_labels=not given)
    is_like_the_page = method == "auto" and not (distill or scheduler)
    is_like_the_page &= any(source.export == OWN_ANSWERS for source in sources)
    page = SavedWork.among([*map(str, data)], reading) if is_like_the_page else None
    if page:
        given, encoder = given or page.keywords, page.encoder(encoder)
        use_class_names = page.uses_class_names(use_class_names)
        sources += page.earlier_texts()
    model.set_params(
        encoder=encoder, distill=distill, use_class_names=use_class_names, random_state=seed
    )
    settings = settings_of(model)

    with dask_client(scheduler) if scheduler else nullcontext() as client:
        corpus = _read_corpus(sources, analyzer_for(method), memory, client)
        counts = Counter(chain(*corpus.labels))
        words = _keywords(given, counts, keywords_from_labels, names_will_do=bool(encoder))
        for name, own in list(words.items())[:_MOST_KEYWORD_NOTES]:
            logger.info("Keywords of %s: %s.", name, listed(own, 5))
        counts.update(dict.fromkeys(words, 0))
        _check_classes(counts, fewest_classes, sources[0])
        if find is None and len(counts) == 1 and corpus.labels and all(corpus.labels):
            raise InputError(
                f"Every labeled text has {listed(counts)}, so every other would get it too. Mark "
                f"some texts as {NONE_APPLIES}, or use --find in place of --multi-label."
            )
        model.keywords = words or None
        fit_corpus(model, corpus, _as_spelled(model, replace(settings, keywords=words), counts))
        remember_files(model, columns_of_data(sources), corpus.overruled)
        # The page's test is of a model with no cut and no weights.
        page = page if find is None and class_weight is None else None
        measured = page.measured(words, encoder, use_class_names) if page else None
        if page:
            calibrate(model, page.assignment.pool, measured)
        trained = trained_of(model)
        folds = cross_validation(trained)
        result = TrainingResult(
            model,
            multi_label,
            len(corpus.labels),
            len(corpus) - len(corpus.labels),
            corpus.n_replaced,
            counts,
            settings.use_class_names
            and find is None
            and bool(names_to_use(counts, +counts, words)),
            corpus.has_short_texts,
            any(each.picked == SUGGESTED for each in corpus.table.statements),
            bias_of(trained),
            folds.baseline if folds else baseline_of(corpus.labels),
            folds,
            list(map(as_text, trained.classes[trained.decision.favoured()].tolist())),
            measured,
        )
    if output:
        model.save(output)
    return result


def _check_flags(
    method: str,
    multi_label: bool,
    distill: bool,
    class_weight: ClassWeight,
    find: str | None,
    recall: float | None,
) -> None:
    """Training would refuse these too, but could not name the flags."""
    if recall is not None and not 0 < recall < 1:
        raise OptionsError(f"--recall {recall:g} is no share. Give one between 0 and 1, as 0.9.")
    if recall is not None and find is None:
        raise OptionsError("--recall is that of one class. Name it with --find CLASS.")
    flags = {
        "--find": find is not None,
        "--recall": recall is not None,
        "--class-weight": class_weight is not None,
        "--multi-label": multi_label,
        "--distill": distill,
        "--method": method != "auto",
    }
    refuse_contradictions(flags)


def _as_spelled(model: TextModel, settings: Settings, classes: Iterable[Hashable]) -> Settings:
    """The classes that flags name get the labels' spelling, in the model and in its settings."""
    weights = settings.class_weight if isinstance(settings.class_weight, Mapping) else {}
    names = match_labels(Counter(map(str, [settings.find, *weights])), classes)
    if settings.find is not None:
        model.find = names[str(settings.find)]
    if weights:
        model.class_weight = {names[str(name)]: weight for name, weight in weights.items()}
    return replace(settings, find=model.find, class_weight=model.class_weight)


def _read_corpus(
    sources: Sequence[Documents], analyzer: Analyzer, memory: int, client: "Client | None"
) -> TrainingSet:
    """Blocks beyond `memory` bytes go to disk, unless a Dask `client`'s workers keep them."""
    numbered = list(enumerate(sources))
    if client:
        from semitext.em.dask_blocks import DaskBlocks

        parts = [[(file, part)] for file, source in numbered for part in source.partitions()]
        blocks = DaskBlocks.read(client, partial(_counted_blocks, analyzer), parts)
    else:  # the counts are later made into weights, and for a time both are held
        blocks = DiskBlocks(_counted_blocks(analyzer, numbered), memory // 2)
    if not blocks.starts[-1]:
        raise InputError(f"{sources[0].table.name} has no rows. Check that it was saved in full.")
    corpus = TrainingSet.of(
        blocks, resolve_typed(statements_in(blocks), (), sources[0].multi_label)
    )
    _check_texts(corpus, sources[0])
    return corpus


def _counted_blocks(
    analyzer: Analyzer, sources: Sequence[tuple[int, Documents]]
) -> Iterator[CountedTexts]:
    batches = (
        (batch.texts, source.statements(batch, file))
        for file, source in sources
        for batch in source.batches(note_empty=False)
    )
    return (CountedTexts.of(analyzer, *block) for block in in_blocks(batches))


def _check_texts(corpus: TrainingSet, source: Documents) -> None:
    """Training would refuse these too, but could not name the file and the column."""
    no_text = corpus.n_empty() == len(corpus)
    if no_text or (corpus.table.texts and not any(corpus.table.texts)):
        raise InputError(
            f"{source.table.name}: the text column {listed(source.columns.text)} is empty in every "
            f"{'row' if no_text else 'labeled row'}. Name another with --text-column."
        )


def _keywords(
    given: dict[str, list[str]], labels: Counter[Hashable], from_names: bool, names_will_do: bool
) -> dict[Hashable, list[str]]:
    """Each class's keywords, under the spelling that the labels use."""
    classes = match_labels(Counter(list(given)), labels)
    keywords: dict[Hashable, list[str]] = {}
    for spelling, words in given.items():
        keywords.setdefault(classes[spelling], []).extend(words)
    if from_names:
        names = dict.fromkeys([*labels, *keywords])
        return {name: keywords.get(name, []) + words_of_name(str(name)) for name in names}
    if names_will_do:
        return {name: words or words_of_name(str(name)) for name, words in keywords.items()}
    if empty := [name for name, words in keywords.items() if not words]:
        raise InputError(
            f"The keywords file gives no words for {listed(empty, 3)}. Write 'class: word, word' "
            "on each line, or add --keywords-from-labels."
        )
    return keywords


def _check_classes(counts: Counter[Hashable], fewest: int, source: Documents) -> None:
    """Training would refuse these too, but could not name the file and the flags."""
    if not counts:
        raise InputError(
            f"{source.table.name} has no labels in its column {source.columns.label!r}. "
            f"{how_to_label(source.table)} Or name another --label-column, or give --keywords."
        )
    if len(counts) < fewest:
        raise InputError(
            f"The only class is {listed(counts)}, and one class is not enough. Label a few texts "
            "of another, or search for more of this one with --find."
        )
    if len(counts) > _MOST_STEPS_OF_A_SCALE and None not in map(as_probability, map(str, counts)):
        raise InputError(
            f"The column {source.columns.label!r} holds probabilities, like {listed(counts, 3)}, "
            "and not classes. Cut them into classes, such as 1 from 0.5 up and 0 below, or give "
            "each class a column of its own probabilities."
        )
