"""The three corpora of the paper."""

import html
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import mktime_tz, parsedate_tz

from semitext.experiments.archives import Archive, Members, read_archive

NEWSGROUPS = Archive(
    "20news-19997.tar.gz",
    "http://qwone.com/~jason/20Newsgroups/20news-19997.tar.gz",
    "ab7bbf82b7831f7dbb1a09d9312f66fa78565c8de25526999b0d66f69d37e414",
    documents=19_997,
)
NEWSGROUPS_BY_DATE = Archive(
    "20news-bydate.tar.gz",
    "https://ndownloader.figshare.com/files/5975967",
    "8f1b2514ca22a5ade8fbb9cfa5727df95fa587f4c87b786e15c759fa66d95610",
    documents=11_314 + 7_532,
)
REUTERS = Archive(
    "reuters21578.tar.gz",
    "https://kdd.ics.uci.edu/databases/reuters21578/reuters21578.tar.gz",
    "3bae43c9b14e387f76a61b6d82bf98a4fb5d3ef99ef7e7075ff2ccbcf59f9d30",
    documents=9_603 + 3_299,
)
WEBKB = Archive(
    "webkb-data.gtar.gz",
    "http://www.cs.cmu.edu/afs/cs.cmu.edu/project/theo-20/www/data/webkb-data.gtar.gz",
    None,
    documents=4_199,
)

Label = str | tuple[str, ...]  # a class, or the topics of a Reuters article

_WEBKB_CLASSES = ("course", "faculty", "project", "student")
_TAG = re.compile(r"<[^>]*>")


@dataclass(frozen=True, repr=False)
class Corpus:
    """Lists with one entry a document, in an order that does not depend on the archive's.

    Attributes
    ----------
    texts : list of str
        The documents.
    labels : list
        A string for each, or for Reuters a tuple of topics.
    splits : list of str
        "train" or "test", or for WebKB the university or "misc".
    dates : list of datetime, or None
        Only the 19,997 newsgroup posts have them.
    """

    texts: list[str]
    labels: list[Label]
    splits: list[str]
    dates: list[datetime] | None = None

    def __len__(self) -> int:
        return len(self.texts)

    def __repr__(self) -> str:
        return f"<Corpus of {len(self):,} documents>"


def load_20newsgroups(*, by_date: bool = False) -> Corpus:
    """Posts without their headers, labeled with their group.

    These are the paper's 19,997, with the latest fifth of each group as "test". `by_date` gives
    the later edition instead: 18,846 posts without duplicates or dates, in its own split.
    """
    if by_date:
        return read_archive(NEWSGROUPS_BY_DATE, _parse_by_date)
    return read_archive(NEWSGROUPS, _parse_dated)


def load_reuters() -> Corpus:
    """The 9,603 training and 3,299 test articles of Reuters-21578's ModApte split."""
    return read_archive(REUTERS, _parse_reuters)


def load_webkb() -> Corpus:
    """The 4,199 course, faculty, project and student pages, without headers or markup."""
    return read_archive(WEBKB, _parse_webkb)


def _parse_dated(members: Members) -> Corpus:
    posts = sorted(
        (path[-2], date, path[-1], _body(text))
        for path, text in members
        if len(path) > 1 and (date := _date(text))
    )
    groups: list[Label] = [group for group, *_ in posts]
    splits = []
    for size in map(groups.count, dict.fromkeys(groups)):
        splits += ["train"] * (size - size // 5) + ["test"] * (size // 5)
    return Corpus([post[3] for post in posts], groups, splits, [post[1] for post in posts])


def _parse_by_date(members: Members) -> Corpus:
    return _in_order(
        [
            (path[-3:], _body(text), path[-2], path[-3].removeprefix("20news-bydate-"))
            for path, text in members
            if len(path) > 2 and path[-3] in ("20news-bydate-train", "20news-bydate-test")
        ]
    )


def _parse_webkb(members: Members) -> Corpus:
    return _in_order(
        [
            (path[-3:], html.unescape(_TAG.sub(" ", _body(text))), path[-3], path[-2])
            for path, text in members
            if len(path) > 2 and path[-3] in _WEBKB_CLASSES
        ]
    )


def _parse_reuters(members: Members) -> Corpus:
    article = re.compile(
        r'<REUTERS TOPICS="YES" LEWISSPLIT="(TRAIN|TEST)"[^>]*NEWID="(\d+)">'
        r".*?<TOPICS>(.*?)</TOPICS>.*?<TEXT[^>]*>(.*?)</TEXT>",
        re.DOTALL,
    )
    # Control characters, and the agency's signature at the end of an article.
    noise = re.compile(r"&#\d+;|\b(?:reuter\s*(?:&#3;\s*)*)+$", re.IGNORECASE)
    return _in_order(
        [
            (
                int(number),
                html.unescape(noise.sub("", _TAG.sub(" ", text))).strip(),
                tuple(re.findall("<D>(.*?)</D>", topics)),
                split.lower(),
            )
            for path, sgml in members
            if path[-1].endswith(".sgm")
            for split, number, topics, text in article.findall(sgml)
        ]
    )


def _in_order(documents: list[tuple[int | list[str], str, Label, str]]) -> Corpus:
    """From each document's sort key, text, label and split."""
    documents.sort()
    texts = [text for _, text, _, _ in documents]
    labels = [label for _, _, label, _ in documents]
    return Corpus(texts, labels, [split for *_, split in documents])


def _body(message: str) -> str:
    """What follows the headers of a post, or of a page as its server sent it."""
    has_headers = re.match(r"HTTP/|[\w -]+:", message)
    return re.split(r"\n\r?\n", message, maxsplit=1)[-1] if has_headers else message


def _date(post: str) -> datetime | None:
    header = re.search(r"^Date:(.*)", post, re.MULTILINE | re.IGNORECASE)
    fields = parsedate_tz(header[1]) if header else None
    # By way of seconds, as one post's zone is 30 hours from UTC.
    return datetime.fromtimestamp(mktime_tz(fields), UTC) if fields else None
