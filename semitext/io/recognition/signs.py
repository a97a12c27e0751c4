"""How the start of a text shows its format, where that takes more than a short pattern.

The text has plain line ends and no leading space. It may stop anywhere.
"""

import re
from collections import Counter
from itertools import pairwise

_JSON_VALUE = r'(?:"(?:[^"\\\n]|\\.)*+"|[-\d.eE+]++|true|false|null)'
JSON = (
    r"(```\w*\n|//.*\n)*+\s*+("  # these are errors, which its reader reports
    r'(\[\s*+)?\{\s*+"[^\n]*?"\s*:'  # an object
    r'|\[\s*+"[^\n]*?"\s*(,\s*"|\]\s*$)'  # a list of texts
    rf"|\[\s*+\[\s*+{_JSON_VALUE}\s*+,\s*+{_JSON_VALUE})"  # a list of rows
)
TWITTER = r"(window\.YTD\.[\w.]+|Grailbird\.data\.\w+) *="

# Databases put a few lines about themselves above the first record. After an open quote, the
# record would only be the text in a cell of a table.
_PREAMBLE = r'(?:(?:[^"\n]{1,300}+|"[^"\n]*+"){0,20}+\n){0,20}?'
RIS = _PREAMBLE + r"TY {1,2}- ?\w.*\n\s*[A-Z][A-Z\d] {1,2}-"
PUBMED = _PREAMBLE + r"PMID ?- ?\d+ *\n\s*[A-Z]{2,4} {0,2}- "
WEB_OF_SCIENCE = r"FN \S.*\n+VR \d|PT [A-Z] *\n+[A-Z][A-Z\d] "
BIBTEX = (
    _PREAMBLE + r"(?i:\s*+@(\w+\s*[{(]\s*+[^\s,]*+\s*,\s*[\w-]+\s*=|string\s*[{(]\s*[\w-]+\s*=))"
)
ARFF = r"(?i)(\s*+%.*\n)*+\s*+@relation\s.*\n(\s*+%.*\n)*+\s*+@attribute\s"
LATEX = r"(\s*+%.*\n)*+\s*+\\(documentclass|begin\{(tabular|table|document)\})"
SUBTITLES = r"WEBVTT\b|\d+ *\n\d+:\d\d:\d\d[,.]\d+ --> "
SQL = (
    r"(?i)-- ?(\n-- )?(MySQL|MariaDB|PostgreSQL database|phpMyAdmin SQL) dump"
    r"|(\s*+(--.*|/\*.*|(PRAGMA|BEGIN|SET|USE|DROP)\b.*;)\n)*+\s*+"
    r"(CREATE TABLE( IF NOT EXISTS)? \S+\s*\(\s*\S+ \w"
    r"|INSERT INTO \S+\s*(\([^)]*\)\s*)?VALUES\s*\()"
)

# A sender, and a time as C's asctime writes it. Some programs leave out the time, or both.
MAILBOX_SEPARATOR = r"From (?:.{0,300}\d:\d\d.{0,50}|[^\s@]+@\S+ *)?\r*\n"
MAIL_HEADER = r"[!-9;-~]{1,100}:"
MAILBOX = MAILBOX_SEPARATOR + MAIL_HEADER

_XML_PROLOG = r"(?:\s*+(?:<\?[^>]*+>|<!--(?s:.*?)-->|<!DOCTYPE(?:[^>\[]|\[[^\]]*+\])*+>))*+\s*+"
# A text may well begin with one of these, and be one line among many.
_TAGS_IN_PROSE = "a|b|i|u|s|p|em|strong|span|font|br|img|div|h[1-6]|ul|ol|li|pre|code|blockquote"


def xml_root(names: str) -> str:
    return rf"{_XML_PROLOG}<(?:\w+:)?(?:{names})[\s>]"


SPREADSHEET_XML = xml_root("Workbook")


def is_html(start: str) -> bool:
    if re.match(r"(?i)<!DOCTYPE html|" + xml_root("html|head|body|meta|style|script"), start):
        return True
    if re.match(r"(?i)<(div|ul|ol)\b[^<>]*>\n\s*<", start):  # a tag on a line of its own
        return True
    # A fragment, with at most a heading above its table. XML may have a `table` too, with no `td`.
    table = re.match(r"(?i)(?:.*\n){0,3}?(?:\s*+<.*\n)*?(?:\s*+<.*?)?<table[\s>]", start[:5000])
    is_markup = start.startswith("<") or re.match(_PREAMBLE + r"(?i:<table[\s>])", start)
    return bool(table and is_markup and re.search(r"(?i)<t[dh][\s>]", start))


def is_xml(start: str) -> bool:
    if re.match(r"<\?xml\s|<!DOCTYPE\s", start):
        return True
    root = re.match(rf"{_XML_PROLOG}<([A-Za-z_][\w:.-]*+)(\s[^<>]*+)?/?>", start)
    if not root or re.fullmatch(_TAGS_IN_PROSE, root[1], re.IGNORECASE):
        return False
    lines = [line.strip() for line in start.split("\n")[:200] if line.strip()]
    tagged = sum(line.startswith("<") and line.endswith(">") for line in lines)
    is_mostly_tags = 2 * tagged >= len(lines) or start[root.end() :].startswith(("<", "\n"))
    return is_mostly_tags and bool(re.search("</|/>", start))


def _mail_headers(start: str) -> set[str]:
    """The names in a block of headers at the very top. Apple Mail puts a byte count above it."""
    block = re.match(rf"(?:\d+ *\n)?((?:{MAIL_HEADER}.*\n(?:[ \t]+\S.*\n)*+)++)", start)
    return set(re.findall(r"(?m)^([^\s:]+):", block[1].lower())) if block else set()


def is_mail(start: str) -> bool:
    names = _mail_headers(start)
    of_programs = {"received", "return-path", "mime-version", "message-id", "content-type"}
    if names & of_programs:
        return len(names & {"from", "to", "subject", "date", *of_programs}) >= 2
    # Typed headers may be those of the first of many messages, of which the rest would be lost.
    is_alone = len(re.findall(r"(?im)^Subject:", start)) == 1
    has_sender = bool(re.search(r"(?im)^From:.*@", start))
    return {"from", "to", "subject"} <= names and is_alone and has_sender


def is_web_archive(start: str) -> bool:
    names = _mail_headers(start)
    is_related = "mime-version" in names and "multipart/related" in start[:2000].lower()
    of_browsers = {"x-document-type", "snapshot-content-location"}
    return is_related and bool(names & of_browsers or "from" not in names)


def is_yaml(start: str) -> bool:
    """Nested keys. A flat list, or lines such as `Ann: hello`, could as well be plain text."""
    lines = [line for line in start.split("\n")[:200] if line.strip() and line[0] != "#"]
    key = r"[\w\"'][\w\"' .-]{0,40}:(?: |$)"
    if not lines or not re.match(rf"---|%YAML|(- )?{key}", lines[0]):
        return False
    if not all(re.match(rf"\s|- |---|\.\.\.|%YAML|{key}", line) for line in lines[:-1]):
        return False
    nested = sum(bool(re.match(rf" +(- |{key})", line)) for line in lines)
    under_keys = len(re.findall(r"(?m)^[\w-]+: *\n- ", start))
    return nested >= 2 or under_keys >= 2


def is_tagged_records(start: str) -> bool:
    """Whether the same three or more `Field:` names come round again and again, in one order."""
    tag_pattern = r"([A-Za-z][\w/ -]{0,30}?)(?::|  - )"
    tags = re.findall("(?m)^" + tag_pattern, start)
    counts = Counter(tags)
    if not re.match(_PREAMBLE + tag_pattern, start) or (records := max(counts.values())) < 3:
        return False
    fields = [tag for tag in tags if counts[tag] >= max(3, 0.9 * records - 1)]
    cycle = list(dict.fromkeys(fields))
    steps = pairwise(fields)
    following = dict(zip(cycle, cycle[1:] + cycle[:1], strict=True))
    in_order = sum(following[tag] == then for tag, then in steps)
    # Lines such as `billing: I was charged twice` may take turns too, but nothing sets them apart.
    gaps = len(re.findall(r"\n(?:[ \t]*|[-=_*]{3,})\n(?=\S)", start))
    are_set_apart = records - 2 <= gaps < len(fields) - 2
    return len(cycle) >= 3 and in_order >= 0.9 * (len(fields) - 1) and are_set_apart
