"""What the words of a column's name suggest that it holds. The cells have the other vote."""

import re
import unicodedata
from enum import Enum, auto

from semitext.io.names import BODY_NAMES, HEADING_NAMES, LABEL_NAMES, TEXT_NAMES


class Role(Enum):
    HEADING = auto()
    BODY = auto()
    ANSWER = auto()  # the text in a survey, but a reaction to it beside a question
    REACTION = auto()  # what someone wrote about the text, or made of it
    LABEL = auto()
    GRADE = auto()  # someone may want to predict it, but must say so
    DETAIL = auto()  # who, where, when and how much
    UNKNOWN = auto()


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_HEADINGS = HEADING_NAMES | _set(
    "heading ti titel betreff titre objet titulo asunto assunto titolo oggetto onderwerp tytul "
    "заголовок 标题 標題 件名 タイトル 제목"
)
_BODIES = (TEXT_NAMES | BODY_NAMES) - HEADING_NAMES | _set(
    "selftext fulltext txt msg desc detail narrative complaint question query post article story "
    "note remark verbatim transcript inhalt nachricht beschreibung kommentar texte commentaire "
    "contenu texto mensaje descripcion comentario contenido descricao mensagem testo descrizione "
    "tekst ab текст 内容 正文 文本 本文 내용"
)
_LABELS = LABEL_NAMES | _set(
    "classification categories classes theme emotion polarity stance genre annotation decision "
    "included include inclusion excluded relevant relevance spam y kategorie klasse categorie "
    "classe categoria clase etiqueta etiquette метка категория 标签 类别 分类 ラベル 라벨"
)
_REACTIONS = _set(
    "reply replies resolution solution agent developer owner staff internal work close closing "
    "clean cleaned processed preprocessed lemmatized stemmed translated translation html"
)
_DETAILS = _set(
    "id key number no index count name author user username by to from email phone address url "
    "link file path location city country region language lang locale date time at year month "
    "day week status state channel source device platform browser version "
    "split fold set batch gender sex age journal venue publisher affiliation keyword "
    "confidence probability annotator assignee currency subreddit verified cluster"
)
_GRADES = _set("rating star score priority severity")
_NOT_OF_THE_TEXT = _set("user author predicted prediction")
_FORMS = _set("id name text code value raw full original plain en")


def words_of(name: str) -> list[str]:
    """Of `reviewText`, `Review Text` or `review_text2`: `review` and `text`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    plain = re.sub(r"(?<=[a-z])[\u0300-\u036f]", "", unicodedata.normalize("NFD", spaced))
    return re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", plain))


def is_question(name: str) -> bool:
    return len(words_of(name)) > 4 or name.rstrip().endswith("?")


def role_of(name: str) -> Role:
    """The last word says most: a `review_date` is a date, and a `product_review` a review."""
    words = words_of(name)
    if not words or (is_question(name) and len(words) > 2):
        return Role.UNKNOWN
    *before, last = words
    if _NOT_OF_THE_TEXT.intersection(before) and last in ("title", "description", "label"):
        return Role.DETAIL
    if _among(last, _LABELS) or (before and before[-1] in _LABELS and last in _FORMS):
        return Role.LABEL
    if _among(last, _GRADES):
        return Role.GRADE
    if _among(last, _DETAILS):
        return Role.DETAIL
    if words[0] == "label":
        return Role.LABEL
    if _REACTIONS.intersection(words):
        return Role.REACTION
    if any(_among(word, {"answer", "response"}) for word in words):
        return Role.ANSWER
    if _among(last, _HEADINGS) or words[-2:] == ["short", "description"]:
        return Role.HEADING
    is_body = _among(last, _BODIES) or (before and before[-1] in _BODIES and last in _FORMS)
    return Role.BODY if is_body else Role.UNKNOWN


def _among(word: str, known: frozenset[str] | set[str]) -> bool:
    return word in known or word.removesuffix("s") in known
