"""Every format that semitext knows: how to tell it, and its reader or else the cure."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from semitext.io.recognition import signs
from semitext.io.recognition.encoding import is_binary, marked_encoding
from semitext.io.source import Source
from semitext.runtime.errors import InputError

START_BYTES = 1 << 16


@dataclass(frozen=True)
class Format:
    name: str  # as in "NAME is ..."
    sign: bytes | str | Callable[[str], bool]  # a pattern that the file's start matches, or a test
    suffixes: str = ""  # with spaces between them
    reader: str = ""  # in `formats`; it is called with the source, the options and expected names
    cure: str = "Save its texts as CSV or JSON Lines."  # if it has no reader
    is_document: bool = False  # in a folder, such a file is one text

    @property
    def is_text(self) -> bool:
        return not isinstance(self.sign, bytes)

    def refusal(self, name: str) -> InputError:
        way_out = " If it does hold one text a line, pass --delimiter none." * self.is_text
        if self.reader:
            return InputError(
                f"By its name, {name} is {self.name}, but it does not start like that. Export it "
                f"again.{way_out}"
            )
        return InputError(f"{name} is {self.name}, which is not read. {self.cure}{way_out}")


_UNPACK = "Unpack it, and name the table or the folder."
_AS_RIS = "Export the references as RIS or CSV."
_AS_CSV = "Export the table as CSV."
_AS_TEXT = "Save it as plain text, or put its texts in a table."

PARQUET = Format("a Parquet file", rb"PAR1\x15", ".parquet", "arrow.open_parquet")
FASTTEXT = Format("in fastText's format", r"__label__", "", "lines.open_lines", is_document=True)
JSON = Format("JSON", signs.JSON, ".json .jsonl .ndjson", "json_records.open_json")
MAILBOX = Format("a mailbox", signs.MAILBOX, ".mbox .mbx", "mail.MailTable", is_document=True)
MAIL = Format("an email", signs.is_mail, ".eml .emlx", "mail.MailTable", is_document=True)
HTML = Format("a web page", signs.is_html, ".html .htm", "html.open_html", is_document=True)
# What is left when no sign fits.
PLAIN_TEXT = Format("text", "", ".csv .tsv .tab .txt", "plain.open_plain", is_document=True)
_UNKNOWN = Format("not text, but a binary file of an unknown kind", b"")

# The first that fits is taken.
FORMATS = (
    PARQUET,
    Format(
        "a zip file", rb"PK(\x03\x04|\x05\x06)", ".zip .xlsx .xlsm .xlsb .ods", "archive.open_zip"
    ),
    Format("a workbook", rb"\xd0\xcf\x11\xe0", ".xls", "excel.open_workbook"),
    Format("a PDF document", rb"%PDF-\d", cure=_AS_TEXT),
    Format("a tar archive", rb"(?s).{257}ustar(\0|  \0)", cure=_UNPACK),
    Format("a 7-Zip archive", rb"7z\xbc\xaf", cure=_UNPACK),
    Format("a RAR archive", rb"Rar!\x1a\x07", cure=_UNPACK),
    Format("a bzip2 archive", rb"BZh\d1AY&SY", cure=_UNPACK),
    Format("an xz archive", rb"\xfd7zXZ", cure=_UNPACK),
    Format("a Zstandard archive", rb"\x28\xb5\x2f\xfd", cure=_UNPACK),
    Format("an Outlook mailbox (.pst)", rb"!BDN", cure="Export the messages as CSV or mbox."),
    Format("an SQLite database", rb"SQLite format 3\0", cure=_AS_CSV),
    Format("an Access database", rb"\0\x01\0\0Standard (Jet|ACE) DB", cure=_AS_CSV),
    Format("an Arrow or Feather file", rb"ARROW1\0", ".arrow .feather", cure="Save it as Parquet."),
    Format("an Avro file", rb"Obj\x01", cure=_AS_CSV),
    Format("a Python pickle", rb"\x80([\x02\x03][\](c}]|[\x04\x05]\x95)", cure=_AS_CSV),
    Format("an SPSS file", rb"\$FL[23]@", cure=_AS_CSV),
    Format("a Stata file", rb"<stata_dta>", cure=_AS_CSV),
    Format("an R data file", rb"(RDX[23]\n)?X\n\0\0\0[\x02\x03]", cure=_AS_CSV),
    Format("an image", rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", cure="Name a table of texts."),
    FASTTEXT,
    Format("a Twitter archive", signs.TWITTER, "", "json_records.TwitterTable"),
    JSON,
    MAILBOX,
    Format("a web archive (MHTML)", signs.is_web_archive, ".mht .mhtml", cure=_AS_CSV),
    MAIL,
    Format("in the RIS format", signs.RIS, ".ris", "references.open_ris"),
    Format("in PubMed's format", signs.PUBMED, ".nbib", "references.open_pubmed"),
    Format("a Web of Science export", signs.WEB_OF_SCIENCE, ".ciw", "references.open_wos"),
    Format("an EndNote tagged export", r"%0 \w.*\n+%\S ", ".enw", cure=_AS_RIS),
    Format("a RefWorks tagged export", r"RT \w.*\n+([A-Z][A-Z\d] .*\n+){2}", cure=_AS_RIS),
    Format("a Scopus text export", r"Scopus\s*\nEXPORT DATE", cure=_AS_RIS),
    Format("PubMed's display text", r"(?s)1[.:] (?>.*?\bPMID: \d).*?\n\n2[.:] ", cure=_AS_RIS),
    Format("a BibTeX bibliography", signs.BIBTEX, ".bib", cure=_AS_RIS),
    Format("a Weka ARFF file", signs.ARFF, ".arff", cure="Save it as CSV in Weka."),
    Format("an XML workbook", signs.SPREADSHEET_XML, "", "spreadsheet_xml.open_spreadsheet_xml"),
    HTML,
    Format("PubMed XML", signs.xml_root("PubmedArticleSet"), cure="Save it in PubMed's format."),
    Format("EndNote XML", signs.xml_root(r"xml>\s*<records"), cure=_AS_RIS),
    Format("an XML feed (RSS or Atom)", signs.xml_root("rss|feed"), ".rss .atom"),
    Format("XML", signs.is_xml, ".xml"),
    Format("an RTF document", r"\{\\rtf\d", ".rtf", cure=_AS_TEXT),
    Format("a vCard address book", r"(?i)BEGIN:VCARD\s", ".vcf", cure=_AS_CSV),
    Format("an iCalendar file", r"(?i)BEGIN:VCALENDAR\s", ".ics", cure=_AS_CSV),
    Format("a web archive (WARC)", r"WARC/\d\.\d+\n", ".warc"),
    Format("a SYLK sheet", r"ID;P.*\n[BCFOP];", ".slk", cure=_AS_CSV),
    Format("a DIF sheet", r"TABLE\n0,1\n", ".dif", cure=_AS_CSV),
    Format("a CoNLL-U treebank", r"(#.*\n)*+1(-\d+)?(\t[^\t\n]+){9}\n", ".conllu"),
    Format("a gettext catalogue", r'(#.*\n|\n)*+msgid ".*\n(".*\n)*+msgstr', ".po"),
    Format("a list of Python objects", r"(\[\s*)?\{\s*'[^'\n]*'\s*:", is_document=True),
    Format("JavaScript", r"(var|let|const) [\w$]+ *= *[\[{]", is_document=True),
    Format("an SQL dump", signs.SQL, ".sql", cure=_AS_CSV, is_document=True),
    Format("a LaTeX document", signs.LATEX, ".tex", cure=_AS_TEXT, is_document=True),
    Format("a subtitle file (SRT or WebVTT)", signs.SUBTITLES, ".srt .vtt", is_document=True),
    Format("YAML", signs.is_yaml, ".yaml .yml", cure="Convert it to JSON.", is_document=True),
    Format("TOML or INI", r"(#.*\n|\n)*+\[\[?[\w. -]+\]\]?\n+[\w.-]+ *= *\S", is_document=True),
    Format("a list of tagged records", signs.is_tagged_records, is_document=True),
)

SUFFIXES = {suffix: each for each in (*FORMATS, PLAIN_TEXT) for suffix in each.suffixes.split()}


def format_of(source: Source, encoding: str | None = None) -> Format:
    """By its content, or else by its name."""
    start = source.first_bytes(START_BYTES)
    found, named = format_of_start(start, encoding), SUFFIXES.get(source.suffix)
    if named is JSON and found in (PLAIN_TEXT, FASTTEXT):  # its reader says best what is wrong
        return JSON
    if named is MAIL and found is not MAILBOX and re.match(signs.MAIL_HEADER, preview(start)):
        return MAIL
    return found


def format_of_start(start: bytes, encoding: str | None = None) -> Format:
    for each in FORMATS:
        if isinstance(each.sign, bytes) and re.match(each.sign, start):
            return each
    if is_binary(start):
        return _UNKNOWN
    text = preview(start, encoding)
    for each in FORMATS:
        if isinstance(each.sign, str) and re.match(each.sign, text):
            return each
        if callable(each.sign) and each.sign(text):
            return each
    return PLAIN_TEXT


def preview(start: bytes, encoding: str | None = None) -> str:
    """Every sign is ASCII, so the encoding need not be known yet."""
    text = start.decode(marked_encoding(start) or encoding or "utf-8", "replace")
    return re.sub(r"\r\r?\n?", "\n", text).lstrip("\ufeff \t\n")
