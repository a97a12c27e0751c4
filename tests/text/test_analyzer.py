import pickle
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from nltk.stem.snowball import SnowballStemmer
from sklearn.feature_extraction.text import CountVectorizer

from semitext.text import counts
from semitext.text.analyzer import Analyzer
from semitext.text.characters import normalize
from tests.text import reference

ANALYZERS = [
    Analyzer(),
    Analyzer(ngram_range=(2, 2)),
    Analyzer(ngram_range=(1, 2), stop_words=["the", "天", "今の"], stemmer="english"),
    Analyzer(unit="char", ngram_range=(1, 4)),
]


def counted(analyzer, texts):
    found = analyzer.count(texts)
    return reference.rows(found.counts, found.terms.spans.strings())


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("किताबें पढ़ना", "किताबें पढ़ना"),
        ("আমি বাংলায় কোথাও", "আমি বাংলায় কোথাও"),
        ("తెలుగు పుస్తకాలు", "తెలుగు పుస్తకాలు"),
        ("今天天气很好", "今 天 天 气 很 好 今天 天天 天气 气很 很好"),
        ("好。猫", "好 猫"),
        ("ｶﾞｽの", "ガ ス の ガス スの"),
        ("กินข้าว", "กิ น ข้ า ว กิน นข้ ข้า าว"),
        ("학교에 가", "학 교 에 가 학교 교에"),
        ("iPhone手机15", "iphone 手 机 手机 15"),
        ("café cafe\u0301", "café café"),
        ("STRASSE Straße", "strasse strasse"),
        ("Ｆｕｌｌ ﬁne", "full fine"),
        ("İSTANBUL I\u0307stanbul", "istanbul istanbul"),
        ("ΟΔΟΣ οδος", "οδοσ οδοσ"),
        ("كَتَبَ كـتـب", "كتب كتب"),
        ("שָׁלוֹם", "שלום"),
        ("می\u200cخواهم", "میخواهم"),
        ("co\xadoperate a\u200bb", "cooperate a b"),
        ("ok👍🏽 ❤\ufe0f", "ok 👍 ❤"),
        ("a\ud83db\0c", "a b c"),
        ("I don't use snake_case, 3.5%", "i don t use snake_case 3 5"),
    ],
)
def test_words_of_many_scripts(text, terms):
    assert counted(Analyzer(), [text]) == [Counter(terms.split())]


@settings(max_examples=200)
@given(reference.texts, reference.ngram_ranges)
def test_words_match_the_naive_rules(texts, ngram_range):
    expected = [Counter(reference.word_terms(text, *ngram_range)) for text in texts]
    assert counted(Analyzer(ngram_range=ngram_range), texts) == expected


@settings(max_examples=200)
@given(reference.texts, reference.ngram_ranges)
def test_characters_match_scikit_learn(texts, ngram_range):
    peer = CountVectorizer(analyzer="char_wb", ngram_range=ngram_range, preprocessor=normalize)
    expected = [Counter(peer.build_analyzer()(text)) for text in texts]
    assert counted(Analyzer("char", ngram_range), texts) == expected


@pytest.mark.parametrize("analyzer", ANALYZERS)
@given(texts=reference.texts)
def test_blocks_and_threads_change_nothing(analyzer, texts):
    whole = analyzer.count(texts)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(counts, "BLOCK_SIZE", 7)
        split = pickle.loads(pickle.dumps(analyzer.count(texts)))
    assert split.terms.spans.strings() == whole.terms.spans.strings()
    for part in ("data", "indices", "indptr"):
        expected = getattr(whole.counts, part)
        np.testing.assert_array_equal(getattr(split.counts, part), expected, strict=True)


@pytest.mark.parametrize("analyzer", ANALYZERS)
@given(text=reference.text)
def test_locate_agrees_with_count(analyzer, text):
    located = analyzer.locate(text)
    assert [Counter(term for term, _, _ in located)] == counted(analyzer, [text])
    for term, start, stop in located:
        assert 0 <= start <= stop <= len(text)
        assert analyzer.stemmer or term.strip().split(" ")[0] in normalize(text[start:stop])


def test_locate_points_into_the_original_text():
    text = "\ufeffThe  Straße, cafe\u0301s!"

    def places(analyzer):
        return [(term, text[start:stop]) for term, start, stop in analyzer.locate(text)]

    assert places(Analyzer()) == [("the", "The"), ("strasse", "Straße"), ("cafés", "cafe\u0301s")]
    pairs = Analyzer(ngram_range=(2, 2), stop_words="english", stemmer="english")
    assert places(pairs) == [("strass café", "Straße, cafe\u0301s")]
    assert places(Analyzer("char", (5, 5)))[:2] == [(" the ", "The"), (" stra", "Stra")]


def test_stop_words_are_cut_and_folded_like_text():
    analyzer = Analyzer(stop_words=["DON'T", "Straße", "的", "我们", "", "--"])
    assert counted(analyzer, ["don't STRASSE go", "我们的猫"]) == [
        {"go": 1},
        {"我": 1, "们": 1, "猫": 1},
    ]


@pytest.mark.parametrize("language", SnowballStemmer.languages)
def test_every_stemmer_takes_any_script(language):
    text = "running Häuser книгами الكتاب s y e 今 " + " ".join(reference.LONG_WORDS)
    stems = [SnowballStemmer(language).stem(word) or word for word, _ in reference.words(text)]
    assert counted(Analyzer(stemmer=language), [text]) == [Counter(stems)]


def test_one_huge_text_and_one_huge_word():
    assert counted(Analyzer(), ["go " * 400_000, "x" * 10**6, "ﷺ " * 1000])[:2] == [
        {"go": 400_000},
        {"x" * 10**6: 1},
    ]


def test_options_read_back_from_json_are_equal():
    assert Analyzer("word", [1, 2], ["b", "a"]) == Analyzer("word", (1, 2), ("a", "b"))
