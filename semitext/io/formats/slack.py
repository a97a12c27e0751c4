"""A Slack export: a folder for each channel, with a JSON file for each day."""

import html
import re
from collections.abc import Iterator
from pathlib import Path

from semitext.io.cells import Record
from semitext.io.formats.json_records import json_values
from semitext.io.recognition.text_file import TextFile
from semitext.io.shapes.records import RecordTable
from semitext.io.source import Source
from semitext.text.strings import as_text

_DAY = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9].json"
# Slack's own notices, such as that someone has joined.
_NOTICE = re.compile(r"(channel|group)_\w+|(un)?pinned_item|bot_(add|remove)|message_deleted")


def days_of(root: Path) -> list[Path]:
    """The files of an export or of one channel, or none if this folder is neither."""
    days = sorted([*root.glob(_DAY), *root.glob(f"*/{_DAY}")])
    start = Source(str(days[0])).first_bytes(1 << 16) if days else b""
    has_messages = re.search(rb'"type":\s*"message"', start) and b'"ts"' in start
    return days if has_messages or (root / "channels.json").is_file() else []


class SlackTable(RecordTable):
    """A row for each message. Its channel is a column, and no label unless the user says so."""

    own_text = ("text",)

    def __init__(self, location: str, days: list[Path]) -> None:
        self.name = location
        self._days = [day.absolute() for day in days]
        self._find_first_columns(rows=1)
        self.columns = self.first_columns

    def _records(self) -> Iterator[tuple[Record, int]]:
        for day in self._days:
            for message, size in json_values(TextFile(Source(str(day)), None)):
                if isinstance(message, dict) and not _NOTICE.fullmatch(str(message.get("subtype"))):
                    about = {name: message.get(name) for name in ("user", "ts", "thread_ts")}
                    text = html.unescape(as_text(message.get("text")))
                    yield {"channel": day.parent.name, **about, "text": text}, size
