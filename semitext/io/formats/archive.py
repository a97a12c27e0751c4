"""Zip files: a workbook, some other program's document, or an archive with one table in it."""

import logging
import re
import zipfile
from collections.abc import Collection
from pathlib import PurePosixPath

from semitext.io.formats.folder import is_visible
from semitext.io.formats.zip_member import ZIP_ERRORS, ZipMember, damaged_zip
from semitext.io.source import Source
from semitext.io.table import ReadOptions, Table
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed

logger = logging.getLogger(__name__)

MAX_UNPACKED_BYTES = 1_000_000_000

_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_AS_TEXT = "Save it as plain text, or put its texts in a table."
# By a member that each has: what the file is, and the cure.
_DOCUMENTS = {
    "word/document.xml": ("a Word document", _AS_TEXT),
    "ppt/presentation.xml": ("a PowerPoint presentation", _AS_TEXT),
    "META-INF/container.xml": ("an EPUB book", _AS_TEXT),
    "META-INF/manifest.xml": ("an OpenDocument file that is no spreadsheet", _AS_TEXT),
    "Index/Document.iwa": ("an Apple Numbers or Pages document", "Export it as CSV or Excel."),
    "model.json": ("a model", "Name a file of texts here; the model comes before it."),
    "channels.json": ("a Slack export", "Unpack it, and name the folder."),
    "data/manifest.js": ("a Twitter archive", "Unpack it, and name data/tweets.js."),
}
_ABOUT_THE_DATA = re.compile(
    r"(?i)(read[ _-]?me|licen[sc]e|copying|citation|changelog)\b.*"
    r"|.*\.(md|pdf|docx?|rtf|png|jpe?g|gif|svg|css)"
)


def open_zip(source: Source, options: ReadOptions, expected: Collection[str]) -> Table | Source:
    try:
        with source.open() as stream, zipfile.ZipFile(stream) as archive:
            members = [member for member in archive.infolist() if member.filename[-1:] != "/"]
            is_workbook = _is_workbook(archive)
    except ZIP_ERRORS as error:
        if isinstance(error, InputError):
            raise
        if source.suffix not in _WORKBOOK_SUFFIXES:
            raise damaged_zip(source.name) from error
        is_workbook = True  # its reader has the cure
    if is_workbook:
        from semitext.io.formats.excel import open_workbook

        return open_workbook(source, options, expected)
    if isinstance(source, ZipMember):
        raise InputError(f"{source.name} is a zip file inside a zip file. Unpack the outer one.")
    return ZipMember(source, _only_table(source.name, members))


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    names = {name.lower().replace("\\", "/") for name in archive.namelist()}
    if "mimetype" in archive.namelist():
        with archive.open("mimetype") as kind:
            return b"spreadsheet" in kind.read(100)
    return any(re.fullmatch(r"/?xl/workbook\w*\.(xml|bin)", name) for name in names)


def _only_table(name: str, members: list[zipfile.ZipInfo]) -> str:
    paths = {member.filename: PurePosixPath(member.filename) for member in members}
    for inside, (kind, cure) in _DOCUMENTS.items():
        if inside in paths and len(paths) > 1:
            raise InputError(f"{name} is {kind}, which is not read. {cure}")
    files = [each for each in members if all(map(is_visible, paths[each.filename].parts))]
    tables = [each for each in files if not _ABOUT_THE_DATA.fullmatch(paths[each.filename].name)]
    tables = tables or files
    if not tables:
        raise InputError(f"{name} is an empty zip file. Check that it was saved in full.")
    if len(tables) > 1:
        raise InputError(
            f"{name} is a zip file with several files ({listed([t.filename for t in tables], 5)}). "
            "Unpack it, and name the tables or the folder."
        )
    [table] = tables
    if table.flag_bits & 1:
        raise InputError(f"{name} is a zip file with a password. Unpack it, and name the table.")
    if table.file_size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to over the limit of {MAX_UNPACKED_BYTES:,} bytes for a zip file. "
            "Unpack it, and name the table."
        )
    if len(files) > 1:
        logger.info("%s: reading %r, its only table.", name, table.filename)
    return table.filename
