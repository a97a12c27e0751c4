"""Any value as text, and text without the differences that people overlook."""

import datetime
import json
import math
import unicodedata


def as_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool | list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=as_text)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace")
    return str(value)


def well_formed(text: str) -> str:
    """With no half of a surrogate pair, which UTF-8 cannot hold. Its fingerprint stays the same."""
    return text if text.isascii() else text.encode(errors="replace").decode()


def folded(name: str) -> str:
    """The same for spellings that differ in letter case, spacing or Unicode composition."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def without_nul(text: str) -> str:
    """As training holds it, where a zero byte ends a text."""
    return text.replace("\0", "\1")
