"""A file of programs, and where its names, sequence numbers and loops stand."""

import bisect
import functools
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from gcode.dialects.fanuc.syntax import FanucBlock, parse_line
from gcode.errors import BlockError
from gcode.settings import Setup

_PARSED_LINES_KEPT = 4096
_MAY_BE_A_TARGET = re.compile("[NnOo:<]")
_PROGRAM_FILE = re.compile(r"O?([0-9]{1,12})(?:\.(?:NC|CNC|NGC|TAP|TXT))?", re.IGNORECASE)


class Place(NamedTuple):
    """A line's index, and a block's within that line."""

    row: int
    part: int = 0


class _Index(NamedTuple):
    numbers: dict[int, list[Place]]
    programs: dict[int | str, Place]
    starts: list[Place]
    loop_marks: list[tuple[Place, str, int]]


class Tape:
    def __init__(self, name: str, lines: list[str], setup: Setup) -> None:
        self.name = name
        self.lines = lines
        self.end = Place(len(lines))
        self._parse = functools.lru_cache(_PARSED_LINES_KEPT)(
            functools.partial(parse_line, block_delete=setup.block_delete, limits=setup.limits)
        )

    def blocks(self, row: int) -> tuple[FanucBlock, ...]:
        return self._parse(self.lines[row])

    def after(self, place: Place) -> Place:
        more = place.part + 1 < len(self.blocks(place.row))
        return Place(place.row, place.part + 1) if more else Place(place.row + 1)

    def sound_blocks(self, rows: Sequence[int]) -> Iterator[tuple[Place, FanucBlock]]:
        """Skips a line that cannot be parsed: it is reported if it is reached."""
        for row in rows:
            try:
                blocks = self.blocks(row)
            except BlockError:
                continue
            yield from ((Place(row, part), block) for part, block in enumerate(blocks))

    def program(self, name: int) -> Place | None:
        """Where the program of that number has its first block."""
        header = self._index.programs.get(name)
        return header and self.after(header)

    def numbered(self, number: int, near: Place, backwards: bool = False) -> Place:
        """Block N of the program round `near`: the next one, or else the first; or the reverse."""
        starts, places = self._index.starts, self._index.numbers.get(number, [])
        own = bisect.bisect_right(starts, near)
        first = bisect.bisect_left(places, starts[own - 1]) if own else 0
        beyond = bisect.bisect_left(places, starts[own]) if own < len(starts) else len(places)
        if first == beyond:
            raise BlockError(f"this program has no block N{number}")
        at = bisect.bisect_left(places, near) - backwards
        return places[at if first <= at < beyond else first]

    @functools.cached_property
    def loops(self) -> dict[Place, Place]:
        """The END of each DO, and the DO of each END."""
        partners: dict[Place, Place] = {}
        opened: list[tuple[Place, int]] = []
        for place, keyword, number in self._index.loop_marks:
            if keyword == "DO":
                opened.append((place, number))
            elif opened and opened[-1][1] == number:
                start = opened.pop()[0]
                partners |= {start: place, place: start}
            else:
                raise BlockError(f"END{number} does not close the last DO", place.row + 1)
        if opened:
            place, number = opened[-1]
            raise BlockError(f"DO{number} has no END{number}", place.row + 1)
        return partners

    @functools.cached_property
    def _index(self) -> _Index:
        index = _Index(defaultdict(list), {}, [], [])
        rows = [row for row, text in enumerate(self.lines) if _MAY_BE_A_TARGET.search(text)]
        for place, block in self.sound_blocks(rows):
            if block.number is not None:
                index.numbers[block.number].append(place)
            if block.loop:
                index.loop_marks.append((place, *block.loop))
            if block.program is not None:
                index.programs.setdefault(block.program, place)
                index.starts.append(place)
        return index


def program_file(number: int, folders: Sequence[Path]) -> Path:
    """The file named for a program, such as O0012.nc, in the first folder that has one."""
    for folder in folders:
        try:
            named = [(_PROGRAM_FILE.fullmatch(file.name), file) for file in folder.iterdir()]
        except OSError:
            continue
        files = sorted(f for name, f in named if name and int(name[1]) == number and f.is_file())
        if len(files) > 1:
            raise BlockError(f"both {files[0].name} and {files[1].name} could be O{number:04}")
        if files and files[0].resolve().is_relative_to(folder.resolve()):
            return files[0]
    raise BlockError(f"O{number:04} is neither in this file nor beside it, as O{number:04}.nc")
