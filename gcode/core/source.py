"""Files as people save them, turned into plain text."""

import codecs
import re
from pathlib import Path

from gcode.errors import GcodeError, Problem
from gcode.settings import Limits

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SUBSTITUTES = (
    ("\r\r\n", "\n"),  # CRLF that went through a text-mode transfer
    ("\r\n", "\n"),
    ("\r", "\n"),
    ("\N{NO-BREAK SPACE}", " "),
    ("\N{ZERO WIDTH NO-BREAK SPACE}", ""),  # a byte-order mark, also where files were joined
    ("\N{ZERO WIDTH SPACE}", ""),
    ("\N{MINUS SIGN}", "-"),  # as copied from a manual
)
_RAISE_LIMIT = " (--limit file_bytes=N allows more)"
_BYTES_PER_READ = 1 << 20
_LEADER = re.compile(r"[\0\n]*+(?:%[\0\n]*+)?")
_TAPE_PADDING = "\0\x1a"


def read_source(path: Path, max_bytes: int = Limits.file_bytes, advice: str = _RAISE_LIMIT) -> str:
    """The text of a program or tool table, with lines ending in a line feed."""
    try:
        with path.open("rb") as file:
            data = bytearray()
            while len(data) <= max_bytes and (chunk := file.read(_BYTES_PER_READ)):
                data += chunk
    except (OSError, ValueError) as error:
        cause = f"cannot read the file: {getattr(error, 'strerror', None) or error}"
        raise GcodeError(str(path), [Problem(None, cause)]) from error
    if len(data) > max_bytes:
        cause = f"the file is larger than the limit of {max_bytes:,} bytes{advice}"
        raise GcodeError(str(path), [Problem(None, cause)])
    return decode_source(data)


def decode_source(data: bytes | bytearray) -> str:
    return normalise(_decode(data))


def normalise(text: str) -> str:
    """Make line ends and spaces uniform, and drop NUL leaders and a closing Ctrl-Z."""
    for old, new in _SUBSTITUTES:
        text = text.replace(old, new)
    # NULs further in are left to be refused: they are what a crash leaves of lost lines.
    if "\0" in text and (leader := _LEADER.match(text)):
        text = leader[0].replace("\0", "") + text[leader.end() :]
    tail = text[len(text.rstrip(_TAPE_PADDING + "\n \t")) :]
    return text.removesuffix(tail) + "\n" * tail.count("\n") if tail.strip() else text


def split_lines(text: str) -> list[str]:
    """Lines as an editor numbers them; `str.splitlines` would also split at form feeds."""
    return text.removesuffix("\n").split("\n") if text else []


def _decode(data: bytes | bytearray) -> str:
    encoding = wide_or_marked_encoding(data)
    if encoding:
        return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Code is ASCII in every Windows code page, so a wrong guess only garbles comments.
        # The no-break space is UTF-8's if part of the file was pasted in from elsewhere.
        unmarked = data.removeprefix(codecs.BOM_UTF8).replace(b"\xc2\xa0", b" ")
        return unmarked.decode("cp1252", errors="replace")


def wide_or_marked_encoding(data: bytes | bytearray) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows as a zero in every other byte; a NUL leader fills both halves.
    start = (len(data) - len(data.lstrip(b"\0"))) // 2 * 2
    sample = data[start : start + 4096].rstrip(b"\0")
    surplus = sample[1::2].count(0) - sample[::2].count(0)
    if abs(surplus) > max(1, len(sample) // 4):
        return "utf-16-le" if surplus > 0 else "utf-16-be"
    return None
