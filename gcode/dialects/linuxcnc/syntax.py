"""The syntax of one line: words, assignments and comments, or an O-word statement."""

import re
from typing import NamedTuple

from gcode.core.expressions import DEFAULT_LIMITS, UNSIGNED_NUMBER, Expression, Reference, Scanner
from gcode.errors import BlockError
from gcode.settings import Limits

MAX_CODE_CHARACTERS = 1000
MAX_LINE_CHARACTERS = 100_000
MAX_ARGUMENTS = 30

# Each O-word with the fewest and most bracketed values it takes. Longer names come first.
_KEYWORDS = {
    "SUB": (0, 0),
    "ENDSUB": (0, 1),
    "RETURN": (0, 1),
    "CALL": (0, MAX_ARGUMENTS),
    "IF": (1, 1),
    "ELSEIF": (1, 1),
    "ELSE": (0, 0),
    "ENDIF": (0, 0),
    "DO": (0, 0),
    "WHILE": (1, 1),
    "ENDWHILE": (0, 0),
    "REPEAT": (1, 1),
    "ENDREPEAT": (0, 0),
    "BREAK": (0, 0),
    "CONTINUE": (0, 0),
}
_KEYWORD = re.compile("|".join(_KEYWORDS))
_SEQUENCE_NUMBER = re.compile(f"N{UNSIGNED_NUMBER}")
_DIGITS = re.compile("[0-9]+")
_LETTER = re.compile("[A-MP-Z]")
_COMMENT_MARK = re.compile("[();]")
_MESSAGE = re.compile(r"\s*(MSG|DEBUG)\s*,(.*)", re.IGNORECASE)
_STATEMENT_START = re.compile(rf"/?(?:N{UNSIGNED_NUMBER})?O[0-9<\[#]")


class OperatorComment(NamedTuple):
    """A comment meant for the operator."""

    text: str
    shows_parameters: bool


class LinuxCncBlock(NamedTuple):
    words: tuple[tuple[str, float | Expression], ...] = ()
    assignments: tuple[tuple[Reference, Expression], ...] = ()
    remarks: tuple[OperatorComment, ...] = ()


class Statement(NamedTuple):
    """An O-word. Only a call may compute its label."""

    label: str | Expression
    keyword: str
    arguments: tuple[Expression, ...]


class TapeMark:
    """A line that holds only `%`."""


def parse_line(
    text: str, block_delete: bool, limits: Limits = DEFAULT_LIMITS
) -> LinuxCncBlock | Statement | TapeMark:
    if block_delete and text.lstrip().startswith("/"):
        return LinuxCncBlock()
    code, comments = _split_comments(text)
    if len(code) > MAX_CODE_CHARACTERS:
        raise BlockError(f"the line holds more than {MAX_CODE_CHARACTERS} characters of code")
    if code == "%":
        return TapeMark()
    scanner = Scanner(code, limits)
    scanner.take("/")
    scanner.match(_SEQUENCE_NUMBER)
    if scanner.take("O"):
        return _statement(scanner)
    return _block(scanner, comments)


def looks_like_statement(text: str) -> bool:
    """Whether a line is meant as an O-word, well formed or not."""
    if "o" not in text and "O" not in text:
        return False
    try:
        code = _split_comments(text)[0]
    except BlockError:
        code = _squeeze(text[:MAX_CODE_CHARACTERS])
    return _STATEMENT_START.match(code) is not None


def _squeeze(code: str) -> str:
    return "".join(code.split()).upper()


def _split_comments(text: str) -> tuple[str, list[str]]:
    """The squeezed code of a line, and its comments in parentheses, which may nest."""
    if len(text) > MAX_LINE_CHARACTERS:
        raise BlockError(f"the line is longer than {MAX_LINE_CHARACTERS:,} characters")
    code, comments = [], []
    depth = start = 0
    end = len(text)
    for mark in _COMMENT_MARK.finditer(text):
        if mark[0] == "(":
            if depth == 0:
                code.append(text[start : mark.start()])
                start = mark.end()
            depth += 1
        elif mark[0] == ")":
            if depth == 0:
                raise BlockError("a ')' closes no comment")
            depth -= 1
            if depth == 0:
                comments.append(text[start : mark.start()])
                start = mark.end()
        elif depth == 0:
            end = mark.start()
            break
    if depth:
        raise BlockError("a comment is not closed: ')' is missing")
    return _squeeze("".join(code) + text[start:end]), comments


def _block(scanner: Scanner, comments: list[str]) -> LinuxCncBlock:
    words: list[tuple[str, float | Expression]] = []
    assignments = []
    while scanner.peek():
        if letter := scanner.match(_LETTER):
            number = scanner.number()
            words.append((letter[0], scanner.value() if number is None else number))
        elif scanner.take("#"):
            target = scanner.reference()
            scanner.expect("=")
            assignments.append((target, scanner.value()))
        else:
            raise scanner.unexpected("a word such as G1 or X2.5")
    messages = filter(None, map(_MESSAGE.match, comments))
    remarks = [OperatorComment(found[2].strip(), found[1].upper() == "DEBUG") for found in messages]
    return LinuxCncBlock(tuple(words), tuple(assignments), tuple(remarks))


def _statement(scanner: Scanner) -> LinuxCncBlock | Statement:
    label = _label(scanner)
    if isinstance(label, str) and not scanner.peek():
        return LinuxCncBlock()  # a program number
    found = scanner.match(_KEYWORD)
    if found is None:
        raise scanner.unexpected("sub, call, if, while or another O-word")
    keyword = found[0].lower()
    if keyword != "call" and not isinstance(label, str):
        raise BlockError("only a call may compute its O number")
    fewest, most = _KEYWORDS[found[0]]
    arguments: list[Expression] = []
    while len(arguments) < fewest or (len(arguments) < most and scanner.peek() == "["):
        arguments.append(scanner.bracketed())
    if scanner.peek():
        raise scanner.unexpected("the end of the line")
    return Statement(label, keyword, tuple(arguments))


def _label(scanner: Scanner) -> str | Expression:
    if name := scanner.name():
        return f"o<{name}>"
    if digits := scanner.match(_DIGITS):
        return f"o{int(digits[0])}"
    if scanner.peek() in ("[", "#"):
        return scanner.value()
    raise scanner.unexpected("a number or a <name>")
