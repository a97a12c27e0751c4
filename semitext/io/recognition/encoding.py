"""Which encoding some bytes are in."""

import codecs
import re
from contextlib import suppress

_BYTE_ORDER_MARKS = (  # UTF-32's begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_STARTS = (
    b"%PDF-",
    b"PK\x03\x04",
    b"\x1f\x8b",
    b"\x89PNG",
    b"\xff\xd8\xff",
    b"GIF89a",
    b"\xd0\xcf\x11\xe0",
    b"\xfd7zXZ",
    b"\x28\xb5\x2f\xfd",
    b"7z\xbc\xaf",
    b"SQLite format 3",
    b"ARROW1",
)
# Only the pages that people's programs save in.
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874"]
_OTHER_PAGES += ["gb18030", "cp950", "cp932", "euc_jp", "cp949"]
# Programs write these names, and mean the larger encodings, as browsers know.
_SUPERSETS = {"iso8859-1": "cp1252", "iso8859-9": "cp1254", "tis-620": "cp874", "big5": "cp950"}
_SUPERSETS |= {"gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949"}
_LABELS = {"cp31j": "cp932"}
_SAMPLE_BYTES = 20_000


def _as_windows_does(error: UnicodeError) -> tuple[str, int]:
    """Windows reads the five bytes that cp1252 leaves undefined as control characters."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("semitext-cp1252", _as_windows_does)


# UTF-8, in which any byte that is not valid is read as cp1252.
UTF8_AND_CP1252 = "utf_8_and_cp1252"
_UTF8 = codecs.lookup("utf-8-sig")
_MIXED = codecs.CodecInfo(*_UTF8, incrementaldecoder=_UTF8.incrementaldecoder, name=UTF8_AND_CP1252)
codecs.register({UTF8_AND_CP1252: _MIXED}.get)


def error_handler(encoding: str) -> str:
    is_windows = codecs.lookup(encoding).name in ("cp1252", UTF8_AND_CP1252)
    return "semitext-cp1252" if is_windows else "strict"


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:200:2].count(0), start[1:200:2].count(0)
    if abs(even - odd) > max(2, len(start[:200]) // 5):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def is_binary(start: bytes) -> bool:
    """Whether a file that starts so is no text in any encoding."""
    if start.startswith(_BINARY_STARTS):
        return True
    # Real texts hold control characters too, but not together with bytes of no encoding.
    text = start[:2000].decode("utf-8", "replace")
    counts = len(re.findall(r"[\0-\x06\x10-\x19]", text)), text.count("\ufffd")
    return marked_encoding(start) is None and min(counts) > max(8, len(text) // 30)


def guess_encoding(data: bytes) -> str | None:
    """UTF-8 if the bytes are mostly that, or else the likeliest code page; None if in doubt."""
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(data)
    invalid = len(text) - len(text.encode("utf-8", "ignore").decode())
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    if valid >= invalid:
        return "utf-8"
    sample = b"\n".join(_passages(data))
    if _has_pound_signs(data):
        return "cp1252"
    # Accented letters stand alone among ASCII ones; the letters of other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff](?:[\x40-\x7e]?[\x80-\xff])*", sample)
    in_words = re.findall(rb"[A-Za-z]{2}[\x80-\xff]|[\x80-\xff][A-Za-z]{2}", sample)
    dense = sum(map(len, re.findall(rb"[\x80-\xff]{5,}", sample))) > sum(map(len, runs)) / 2
    if not dense and (2 * len(in_words) >= len(runs) or max(map(len, runs)) <= 3):
        return _latin_page(sample)
    return _other_page(sample) or ("cp1252" if _is_mostly_ascii(data) else None)


def named_encoding(label: str | None) -> str | None:
    """Python's name for what a message or a web page declares. None if that says nothing."""
    label = (label or "").lower().removeprefix("x-").removesuffix("-i").replace("windows-", "cp")
    try:
        name = codecs.lookup(_LABELS.get(label, label)).name
        # Python's other codecs, such as rot13, fail here. So does UTF-16, which ASCII belies.
        is_encoding = b"a.\\n".decode(name) == "a.\\n" and name not in (
            "idna",
            "raw-unicode-escape",
        )
    except (LookupError, ValueError):
        return None
    return _SUPERSETS.get(name, name) if is_encoding and name != "ascii" else None


def leniently_decoded(data: bytes, declared: str | None) -> str:
    """For one short text, which is too little to be sure by, and no reason to refuse thousands."""
    named = named_encoding(declared)
    if mark := next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None):
        return data.decode(mark, "replace").removeprefix("\ufeff")
    # Bytes beyond ASCII are hardly ever valid UTF-8 by chance, whatever is declared.
    for encoding in (named if data.isascii() else "utf-8", named):
        with suppress(UnicodeError):
            return data.decode(encoding or "utf-8")
    if named in (None, "utf-8"):
        named = guess_encoding(data + b"\n")
    return data.decode(named or "cp1252", "replace")


def _has_pound_signs(data: bytes) -> bool:
    """Whether many of the bytes beyond ASCII are a £ before an amount."""
    prices = len(re.findall(rb"(?<![\x80-\xff])\xe5?\xa3\d", data))
    return prices > len(re.findall(rb"[\x80-\xff]+", data)) / 4


def _is_mostly_ascii(data: bytes) -> bool:
    """Western text with damaged stretches: even the lines that have them are mostly Latin words."""
    if not re.search(rb"[\x80-\x9f]", data):  # such damage has these; other scripts' letters seldom
        return False
    lines = b"".join(line for line in data.splitlines() if not line.isascii())
    return len(re.findall(rb"[A-Za-z]", lines)) > 2 * len(re.findall(rb"[\x80-\xff]", lines))


def _passages(data: bytes) -> list[bytes]:
    """Stretches around the bytes that are not ASCII, cut where no character can be split."""
    passages, size = [], 0
    for match in re.finditer(rb"[^\x00-\x2f]+", data):
        if not match[0].isascii():
            passages.append(match[0])
            size += len(match[0])
            if size > _SAMPLE_BYTES:
                break
    return passages


# The letters beyond ASCII of the languages that each Latin code page serves.
_ALPHABETS = {
    "cp1252": ["àâæçéèêëîïôœùûü", "äöüßé", "áéíñóúüªº", "áâãàçéêíóôõúªº", "àèéìòù", "åäöæøé",
               "áðéíóúýþæö"],
    "cp1250": ["ąćęłńóśźż", "áčďéěíňóřšťúůýžäľĺôŕ", "áéíóöőúüű", "ăâîşţ", "čćđšž"],
    "cp1254": ["çğıİöşüâ"],
    "cp1257": ["ąčęėįšųūž", "āčēģīķļņšūž"],
}  # fmt: skip


def _latin_page(sample: bytes) -> str:
    """The page in which most bytes are letters of one language.

    These pages differ in a few letters only, which general detectors weigh too lightly: they
    often take French for Czech.
    """
    # What is left of a quotation mark that was once decoded wrongly is no letter of any page.
    sample = re.sub(rb"(?:\xe2\x80|\x89\xdb)[\x80-\xff]?", b"", sample)
    high = bytes(byte for byte in sample if byte > 127)
    scores = {}
    for page, alphabets in _ALPHABETS.items():
        text = high.decode(page, "replace")
        if "\ufffd" not in text:
            scores[page] = max(
                sum(map(text.count, set(letters + letters.upper()))) for letters in alphabets
            )
    if "cp1252" in scores:
        # By far the commonest, and its files mix languages: another must win clearly.
        scores["cp1252"] += scores["cp1252"] // 10 + 1
    return max(scores, key=scores.__getitem__, default="cp1252")


def _other_page(sample: bytes) -> str | None:
    # The detector needs more text than a short file has to tell these two from Chinese.
    if _share(r"[ぁ-ヿ]", sample, "cp932") > 0.3:
        return "cp932"
    commonest = _share(r"[이다는에을를의가은하고지요니서한로기]", sample, "euc_kr")
    if commonest > 0.1 and _share(r"[가-힣]", sample, "euc_kr") > 0.9:
        return "cp949"
    from charset_normalizer import from_bytes

    matches = list(from_bytes(sample.replace(b"\n", b" "), cp_isolation=_OTHER_PAGES))
    if not matches:
        return None
    best, rivals = matches[0], matches[1:]
    if any(rival.chaos <= best.chaos and rival.coherence >= best.coherence for rival in rivals):
        return None
    return best.encoding


def _share(script: str, sample: bytes, encoding: str) -> float:
    """Of the characters beyond ASCII, the share that are in the script."""
    text = sample.decode(encoding, "replace")
    return len(re.findall(script, text)) / (len(re.findall(r"[^\0-\x7f]", text)) or 1)
