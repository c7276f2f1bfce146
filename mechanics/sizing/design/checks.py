"""Checks a design's elements in each state that it can be in, and keeps the worst of each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

from mechanics.errors import MachineFileError, MechanicsError
from mechanics.sizing.check import Check, CutLoad, ShaftDiagram, Sizing, Skipped
from mechanics.sizing.design.description import Design
from mechanics.sizing.design.parts.belts import Belt
from mechanics.sizing.design.parts.drives import Chain
from mechanics.sizing.design.parts.part import Case, MissingError, PendingCheck
from mechanics.sizing.design.parts.shafts import Shaft
from mechanics.working import recording

# On a tailstock the bar's end is not the worst place for the tool, so it is tried along the way.
_SHARES_OF_REACH = (1.0, 0.8, 0.6, 0.4, 0.2, 0.0)


@dataclass(frozen=True)
class _Found:
    check: Check
    note: str
    case: Case


def structure_checks(design: Design, cut: CutLoad | None = None, tailstock: bool = False) -> Sizing:
    """The checks of every element. A lathe's spindle needs a cut, and is skipped without one."""
    cases = list(_cases(design, cut, tailstock))
    found: list[_Found] = []
    skipped: list[Skipped] = []
    diagrams: list[ShaftDiagram] = []
    for dotted, part in design.parts.items():
        name, own = dotted.rpartition(".")[2], []
        for trial in part.trials(name):
            try:
                tried = [_try(design, dotted, trial, case) for case in cases]
            except MissingError as error:
                skipped.append(Skipped(trial.id, error.keys))
            except MechanicsError as error:
                raise MachineFileError(str(design.path), [f"{dotted}: {error}"]) from None
            else:
                own.append(min(tried, key=_reserve))
        if own and isinstance(part, Shaft):
            diagrams.append(part.diagram(name, min(own, key=_reserve).case))
        found += own
    notes = [each.note for each in found if each.note]
    return Sizing(design.name, [each.check for each in found], skipped, notes, diagrams)


def _cases(design: Design, cut: CutLoad | None, tailstock: bool) -> Iterator[Case]:
    parts = design.parts.values()
    cuts = [cut]
    if cut and tailstock:
        length_mm = cut.bar_length_mm or (design.machine and design.machine.cutting.length_mm)
        bar = replace(cut, bar_length_mm=max(length_mm or 0.0, cut.from_jaws_mm) or None)
        cuts = [replace(bar, from_jaws_mm=share * cut.from_jaws_mm) for share in _SHARES_OF_REACH]
    steps: list[float | None] = [
        rpm for part in parts if isinstance(part, Belt) for rpm in part.step_rpms
    ]
    # A chain's pull can relieve a bearing, which is then worst off while the drive coasts.
    slacks = (False, True) if any(isinstance(part, Chain) for part in parts) else (False,)
    for each_cut, step_rpm, slack in product(cuts, steps or [None], slacks):
        yield Case(design.parts, design.machine, each_cut, tailstock, step_rpm, slack)


def _try(design: Design, dotted: str, trial: PendingCheck, case: Case) -> _Found:
    case = replace(case, used={dotted})
    with recording() as steps:
        outcome = trial.work(case)
    prefixes = tuple(f"{name}." for name in case.used)
    check = Check(
        trial.id,
        trial.title + _state(case),
        outcome.demand,
        outcome.capacity,
        trial.unit,
        trial.required or design.parts[dotted].margin,
        tuple(sorted(key for key in design.assumed if f"{key}.".startswith(prefixes))),
        tuple({step.name + repr(step.arguments): step for step in steps}.values()),
        trial.part,
    )
    return _Found(check, outcome.note, case)


def _state(case: Case) -> str:
    """The words for the state, where the check depends on it."""
    used = [case.parts.get(name) for name in case.used]
    if case.slack and any(isinstance(part, Chain) for part in used):
        return ", coasting"
    if any(isinstance(part, Belt) and part.step_rpms for part in used):
        return f", on the {case.step_rpm:g} rpm step"
    return ""


def _reserve(found: _Found) -> float:
    return found.check.margin / found.check.required
