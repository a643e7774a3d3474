"""From the bytes of a file that a person saved to its text."""

import codecs
import re
import unicodedata
from pathlib import Path

from eegjax.errors import UserError

MOST_BYTES = 256 * 2**20
WORKBOOKS = (".xlsx", ".xlsm")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Bytes that the code page lacks stay distinct, so that two names never become one.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="backslashreplace")
    for byte in range(128, 256)
}


def read_text(path: Path) -> str:
    """The file's text with "\\n" line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    return _decoded(path)[0]


def encoding_warnings(path: Path) -> list[str]:
    """Legacy code pages cannot be told apart, so names in any but the Western one are garbled."""
    warning = f"{path.name} is read as Windows-1252; if names look wrong, save it as UTF-8"
    return [warning] if path.suffix.lower() not in WORKBOOKS and _decoded(path)[1] else []


def _decoded(path: Path) -> tuple[str, bool]:
    """The file's text, and whether its encoding had to be guessed."""
    try:
        if path.stat().st_size > MOST_BYTES:
            raise UserError(f"{path} is over {MOST_BYTES >> 20} MB, too large to hold labels.")
        data = path.read_bytes()
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}.") from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text, guessed = data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError:
        # Byte by byte, as a UTF-8 file may have had one line edited in a legacy program.
        text, guessed = data.decode(errors="surrogateescape").translate(_WINDOWS_1252), True
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise UserError(f"{path} is not a text file. Save it as UTF-8 text.")
    return tidied(text), guessed


def tidied(text: str) -> str:
    """Without the invisible differences that pasting brings."""
    text = re.sub("[\ufeff\u200b]", "", unicodedata.normalize("NFC", text))
    return re.sub(r"\r+\n?", "\n", re.sub("[\xa0\u202f]", " ", text))
