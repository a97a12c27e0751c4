"""The paper's corpora, and the runner behind `semitext experiment`.

The names below are public; the modules are internal.
"""

from semitext.experiments.corpora import Corpus, load_20newsgroups, load_reuters, load_webkb

__all__ = ["Corpus", "load_20newsgroups", "load_reuters", "load_webkb"]
