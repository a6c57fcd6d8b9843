"""Text and numbers as people save them."""

import codecs
import math
import re
import unicodedata
from pathlib import Path

from spinloom.errors import NotSpectrumError, SpinloomError
from spinloom.io.text.kinds import kind_by_content

MAX_TEXT_BYTES = 10**9
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_TYPESET = str.maketrans("−–“”„‘’\xa0\u202f\u2009", '--"""\'\'   ')


def read_text(path: Path) -> str:
    with path.open("rb") as file:
        if (
            path.stat().st_size > MAX_TEXT_BYTES
            or len(data := file.read(MAX_TEXT_BYTES + 1 if not path.is_file() else -1)) > MAX_TEXT_BYTES
        ):
            raise SpinloomError(f"It is larger than {MAX_TEXT_BYTES / 1e9:g} GB, the limit for a text file.")
    if kind := kind_by_content(data[:64]):
        raise NotSpectrumError(f"This is {kind}.")
    return decode(data)


def decode(data: bytes) -> str:
    """With plain line ends. What is neither marked nor valid UTF-8 is taken as Western European."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:200]
    if encoding is None and head.count(0) > len(head) // 3:
        encoding = "utf-16-be" if head[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise NotSpectrumError("This is not a text file, nor a format that Spinloom reads.")
    return unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n")


def plain_punctuation(text: str) -> str:
    """Undoes what a word processor does to minus signs, quotes and spaces."""
    return text.translate(_TYPESET)


def to_number(text: str) -> float | None:
    """Takes a decimal comma and a typeset minus; None if it is no finite number."""
    text = plain_punctuation(text).strip()
    if not _NUMBER.fullmatch(text):
        return None
    number = float(text.replace(",", "."))
    return number if math.isfinite(number) else None


def parse_number(text: str) -> float:
    number = to_number(text)
    if number is None:
        raise SpinloomError(f"'{text.strip()[:40]}' is not a number.")
    return number
