"""What a plan or a simulation has to say against a job."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

from gcode.notices import NoticeKind


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"


class FindingKind(StrEnum):
    """Scripts see the values, so none may change. docs/findings.md says what each means."""

    SOFT_LIMIT = "soft-limit"
    SPINDLE_OFF_CUT = "spindle-off-cut"
    IMPLAUSIBLE_FEED = "implausible-feed"
    NO_ENCODER = "no-encoder"
    THREAD_TOO_FAST = "thread-too-fast"
    BEYOND_BOARD = "beyond-board"
    RAPID_INTO_STOCK = "rapid-into-stock"
    HOLDER_COLLISION = "holder-collision"
    CHUCK_COLLISION = "chuck-collision"
    TAILSTOCK_COLLISION = "tailstock-collision"
    STALL = "stall"
    SPINDLE_OVERLOAD = "spindle-overload"
    DEFLECTION = "deflection"
    SETUP_MISMATCH = "setup-mismatch"


@dataclass(frozen=True)
class Finding:
    kind: FindingKind | NoticeKind
    """A notice's kind only where a report lists its warnings among the findings."""
    severity: Severity
    line: int
    message: str
    """What happens and what to change."""
    time_s: float | None = None
    """When it happens; None if it was found before anything moved."""
    count: int = 1
    """On how many lines it was found."""
    lines: tuple[int, ...] = ()
    """The other lines on which it repeats."""


def errors_among(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.severity is Severity.ERROR]


def has_error(findings: Iterable[Finding]) -> bool:
    return bool(errors_among(findings))


def by_urgency(findings: Iterable[Finding]) -> list[Finding]:
    """Errors first, each group in the order in which they happen."""
    return sorted(findings, key=lambda f: (f.severity is not Severity.ERROR, f.time_s or 0, f.line))


class FindingLog:
    """Collects findings, and folds the repeats of each into one."""

    def __init__(self) -> None:
        self._shown: dict[tuple[str, Severity, str], tuple[float, Finding]] = {}
        self._lines: dict[tuple[str, Severity, str], set[int]] = {}

    def add(
        self, finding: Finding, subject: str = "", size: float = 0.0, also: Iterable[int] = ()
    ) -> None:
        """Repeats share kind, severity and `subject`. The first of the greatest `size` is shown."""
        key = (finding.kind, finding.severity, subject)
        if key not in self._shown or size > self._shown[key][0]:
            self._shown[key] = (size, finding)
        self._lines.setdefault(key, set()).update((finding.line,), also)

    def folded(self) -> list[Finding]:
        return by_urgency(
            replace(
                finding,
                count=len(self._lines[key]),
                lines=tuple(sorted(self._lines[key] - {finding.line})),
            )
            for key, (_, finding) in self._shown.items()
        )
