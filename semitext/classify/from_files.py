"""Training on opened inputs, without ever holding all of them in this process."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

from semitext.classify.corpus import Corpus, CountedTexts, in_blocks
from semitext.classify.text_classifier import TextModel, fit_corpus, remember_files, settings_of
from semitext.classify.training import analyzer_for, checked_encoder
from semitext.classify.training_labels import label_marks
from semitext.em.disk_blocks import DiskBlocks
from semitext.em.rows import Array
from semitext.io.documents import Documents
from semitext.io.keywords import words_of_name
from semitext.io.labels import clean_label_sets, clean_labels, corrected_rows, match_labels
from semitext.io.several import columns_of_data, restating
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed
from semitext.text.analyzer import Analyzer

logger = logging.getLogger(__name__)

_MOST_KEYWORD_NOTES = 30


@dataclass(frozen=True)
class Summary:
    """What was read."""

    n_rows: int  # less those replaced
    n_replaced: int
    label_counts: Counter[str]  # 0 for a class that has only keywords
    n_labeled: int
    has_short_texts: bool


def fit_files(
    model: TextModel,
    sources: Sequence[Documents],
    *,
    keywords_from_labels: bool = False,
    memory: int = 2**29,
    client: Any = None,
) -> Summary:
    """`model.fit`, for labels as people type them: spellings of one class are merged first.

    Blocks beyond `memory` bytes go to disk, unless a Dask `client`'s workers read and keep them.
    """
    encoder = checked_encoder(model.method, model.encoder, model.distill)
    corpus = _read_corpus(sources, analyzer_for(model.method), memory, client)
    corpus, overruled = _corrected(corpus, sources)
    if sources[0].multi_label:
        corpus = replace(corpus, labels=clean_label_sets(corpus.labeled_texts, corpus.labels))
        counts = Counter(chain.from_iterable(corpus.labels))
    else:
        classes = clean_labels(Counter(corpus.labels))
        corpus = replace(corpus, labels=[classes[spelling] for spelling in corpus.labels])
        counts = Counter(corpus.labels)
    model.keywords = (
        _keywords(model.keywords or {}, counts, keywords_from_labels, bool(encoder)) or None
    )
    for name, words in list((model.keywords or {}).items())[:_MOST_KEYWORD_NOTES]:
        logger.info("Keywords of %s: %s.", name, listed(words, 5))
    counts.update(dict.fromkeys(model.keywords or (), 0))
    _check_enough_classes(counts, sources[0])
    fit_corpus(model, corpus, settings_of(model))
    remember_files(model, columns_of_data(sources).to_json(), overruled)
    return Summary(
        len(corpus), corpus.n_replaced, counts, len(corpus.labels), corpus.has_short_texts
    )


def _read_corpus(
    sources: Sequence[Documents], analyzer: Analyzer, memory: int, client: Any
) -> Corpus:
    """Each of its labels is a pair: the number of the input, and the label there."""
    numbered = list(enumerate(sources))
    if client:
        from semitext.em.dask_blocks import DaskBlocks

        parts = [[(number, part)] for number, source in numbered for part in source.partitions()]
        blocks = DaskBlocks.read(client, partial(_counted_blocks, analyzer), parts)
    else:  # the counts are later made into weights, and for a time both are held
        blocks = DiskBlocks(_counted_blocks(analyzer, numbered), memory // 2)
    if not blocks.starts[-1]:
        raise InputError(f"{sources[0].table.name} has no rows. Check that it was saved in full.")
    corpus = Corpus.of(blocks)
    _check_texts(corpus, sources[0])
    return corpus


def _check_texts(corpus: Corpus, source: Documents) -> None:
    """Training would refuse these too, but could not name the file and the column."""
    no_text = corpus.n_empty() == len(corpus)
    if no_text or (corpus.labeled_texts and not any(corpus.labeled_texts)):
        raise InputError(
            f"{source.table.name}: the text column {listed(source.columns.text)} is empty in every "
            f"{'row' if no_text else 'labeled row'}. Name another with --text-column."
        )


def _counted_blocks(
    analyzer: Analyzer, sources: Sequence[tuple[int, Documents]]
) -> Iterator[CountedTexts]:
    def pairs() -> Iterator[tuple[list[str], list[Any]]]:
        for number, source in sources:
            for batch in source.batches(note_empty=False):
                labels: list[Any] = batch.label_sets if source.multi_label else batch.labels
                yield batch.texts, [None if x is None else (number, x) for x in labels]

    for texts, labels in in_blocks(pairs()):
        yield CountedTexts.of(analyzer, texts, labels)


def _corrected(corpus: Corpus, sources: Sequence[Documents]) -> tuple[Corpus, Array | None]:
    """The corpus with plain labels, less those that a later input corrects, and their marks."""
    texts, overruled = corpus.labeled_texts, None
    files, labels = ([pair[part] for pair in corpus.labels] for part in (0, 1))
    if rows := corrected_rows(texts, labels, files, restating(sources), sources[0].multi_label):
        overruled = label_marks([texts[row] for row in rows], [labels[row] for row in rows])
        corpus = corpus.without_labeled(rows)
    return replace(corpus, labels=[label for _, label in corpus.labels]), overruled


def _keywords(
    given: dict[str, list[str]], labels: Counter[str], from_names: bool, names_will_do: bool
) -> dict[str, list[str]]:
    """Each class's keywords, under the spelling that the labels use."""
    classes = match_labels(Counter(list(given)), labels)
    keywords: dict[str, list[str]] = {}
    for spelling, words in given.items():
        keywords.setdefault(classes[spelling], []).extend(words)
    if from_names:
        names = dict.fromkeys([*labels, *keywords])
        return {name: keywords.get(name, []) + words_of_name(name) for name in names}
    if names_will_do:
        return {name: words or words_of_name(name) for name, words in keywords.items()}
    if empty := [name for name, words in keywords.items() if not words]:
        raise InputError(
            f"The keywords file gives no words for {listed(empty, 3)}. Write 'class: word, word' "
            "on each line, or add --keywords-from-labels."
        )
    return keywords


def _check_enough_classes(counts: Counter[str], source: Documents) -> None:
    """Training would refuse these too, but could not name the file and the flags."""
    if not counts:
        raise InputError(
            f"{source.table.name} has no labels in its column {source.columns.label!r}. Label a "
            "few texts of each class, name another --label-column, or give --keywords."
        )
    if len(counts) == 1 and not source.multi_label:
        raise InputError(
            f"The only class is {listed(counts)}, and one class is not enough. Label a few texts "
            "of another."
        )
