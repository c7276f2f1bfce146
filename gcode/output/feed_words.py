"""The F word of a line, found and changed with every other byte of the file left as it is."""

import re
from typing import NamedTuple

from gcode.core.source import wide_or_marked_encoding

_LINE_END = re.compile(r"(\r\r\n|\r\n|\r|\n)")
_GAP = r"[^!-~]*"
_WORD = re.compile(
    rf"(?<![A-Z])F{_GAP}(?:(?P<number>\+?[0-9.](?:[0-9. \t]*[0-9.])?)"
    r"|(?P<computed>#*\[_*\]|#+(?:[0-9]+|<_*>)))",
    re.IGNORECASE,
)
_LETTER_F = re.compile("F", re.IGNORECASE)
_LAST_OF_CODE = re.compile(rf"[!-~](?={_GAP}$)")
# Optional blocks, flow and calls: a word on these is not simply the feed of the line's moves.
_NO_PLACE_FOR_A_FEED = re.compile(r"^[^!-~]*/|O|IF|WHILE|M0*9[789]|G0*6[56]", re.IGNORECASE)


class FeedWord(NamedTuple):
    """Where a line has its F word's value, or where the word would go."""

    start: int
    end: int
    number: float | None = None
    """None if the value is computed or absent."""

    @property
    def absent(self) -> bool:
        return self.start == self.end


class ProgramText:
    def __init__(self, data: bytes) -> None:
        self._encoding = _lossless_encoding(data)
        self._pieces = _LINE_END.split(data.decode(self._encoding, "surrogatepass"))

    def feed_word(self, line: int) -> FeedWord | None:
        """None if the line's feed cannot be edited."""
        code = _masked(self._pieces[2 * line - 2])
        if _NO_PLACE_FOR_A_FEED.search(code) or not (last := _LAST_OF_CODE.search(code)):
            return None
        if found := _WORD.search(code):
            if found["number"]:
                return FeedWord(*found.span("number"), float("".join(found["number"].split())))
            return FeedWord(*found.span("computed"))
        return None if _LETTER_F.search(code) else FeedWord(last.end(), last.end())

    def value(self, line: int, word: FeedWord) -> str:
        return self._pieces[2 * line - 2][word.start : word.end]

    def with_values(self, values: dict[int, str]) -> bytes:
        """The file with those values for the F words, by line."""
        pieces = self._pieces.copy()
        for line, value in values.items():
            text, word = pieces[2 * line - 2], self.feed_word(line)
            assert word is not None
            code = _masked(text).strip()
            letter = " " * (" " in code or len(re.findall("[A-Za-z]", code)) < 2)
            letter += "f" if code.islower() else "F"
            new = letter * word.absent + value
            pieces[2 * line - 2] = text[: word.start] + new + text[word.end :]
        return "".join(pieces).encode(self._encoding, "surrogatepass")


def _lossless_encoding(data: bytes) -> str:
    """One that gives back the same bytes, byte-order mark included."""
    encoding = wide_or_marked_encoding(data) or "latin-1"
    if encoding in ("utf-16", "utf-32"):
        return encoding + ("-le" if data[0] == 0xFF else "-be")
    return encoding


def _masked(text: str) -> str:
    """The line with comments blanked, and `_` for what stands within brackets and names."""
    masked, comments, brackets = [], 0, 0
    for character in text:
        if character == ";" and not comments:
            break
        comments += character == "("
        if comments:
            masked.append(" ")
            comments -= character == ")"
            continue
        brackets -= character in "]>"
        masked.append("_" if brackets else character)
        brackets += character in "[<"
    return "".join(masked)
