"""Searches for the fewest and smallest changes that mend checks, and break none.

For each failing check, worst first, every slot that bears on it is tried from its smallest option
up. What an option breaks is mended in turn from the other slots, and the branch that leaves the
fewest failures, with the fewest and smallest changes, is kept. Where no one option is enough, a
slot's best is combined with the others. Last, each change is dropped or made smaller if it can be.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from mechanics.sizing.check import Check, Sizing
from mechanics.sizing.suggest.edits import Option, Slot, TableEdit

MAX_TRIALS = 400
"""A count and not a time, so that the answer is the same on any computer."""
_LONGEST_CHAIN = 5
_TRIES_PER_SLOT = 3
_NOTICEABLE = 1.01


Choice = dict[Slot, Option]


def edits_of(choice: Choice) -> list[TableEdit]:
    return [edit for option in choice.values() for edit in option.edits]


@dataclass(frozen=True, eq=False)
class Trial:
    """A design with some options fitted."""

    choice: Choice
    sizing: Sizing

    @cached_property
    def checks(self) -> dict[str, Check]:
        return {check.id: check for check in self.sizing.checks}

    @cached_property
    def failing(self) -> list[str]:
        return [check.id for check in self.sizing.checks if not check.ok]

    @property
    def cost(self) -> tuple[int, int, float]:
        options = self.choice.values()
        return len(self.failing), len(options), sum(option.size for option in options)

    def margin(self, name: str) -> float:
        """Infinite for a check that no longer applies, as that of a nut of another kind."""
        return self.checks[name].margin if name in self.checks else float("inf")


class Search:
    """`size` gives the checks with these edits made, or None if they make no valid design."""

    def __init__(
        self, slots: Sequence[Slot], start: Sizing, size: Callable[[list[TableEdit]], Sizing | None]
    ) -> None:
        self.start = Trial({}, start)
        self.cut_short = False
        self._slots = slots
        self._size = size
        self._trials: dict[frozenset[Option], Trial | None] = {frozenset(): self.start}
        self._attempts: dict[str, list[Trial]] = {}

    def run(self) -> Trial:
        best = self.start
        for name in self.start.failing:
            if name in best.failing:
                best = self._mend(best, [name], set(best.failing), frozenset()) or best
        return self._shrunk(best)

    def trial(self, choice: Choice) -> Trial | None:
        """None also if a check would be lost for lack of data, which mends nothing."""
        fitted = frozenset(choice.values())
        if fitted not in self._trials:
            ordered = {slot: choice[slot] for slot in self._slots if slot in choice}
            sizing = self._size(edits_of(ordered))
            lost = sizing and any(each.id in self.start.checks for each in sizing.skipped)
            self._trials[fitted] = Trial(ordered, sizing) if sizing and not lost else None
        return self._trials[fitted]

    def nearest(self, name: str, kept: Trial) -> Trial | None:
        """Of the attempts to mend a check, the one that did most, if any did better."""
        tried = (trial for trial in self._attempts.get(name, []) if name in trial.checks)
        best = max(tried, key=lambda trial: trial.margin(name), default=kept)
        return best if best.margin(name) > kept.margin(name) * _NOTICEABLE else None

    def _mend(
        self, trial: Trial, wanted: list[str], excused: set[str], used: frozenset[Slot]
    ) -> Trial | None:
        """A trial that passes `wanted`, and fails no check that is not excused."""
        faults = [name for name in trial.failing if name in wanted or name not in excused]
        if not faults:
            return trial
        if len(used) == _LONGEST_CHAIN:
            return None
        name = faults[0]
        slots = [s for s in self._slots if s not in used and name.startswith(s.bears_on)]
        for steps in (self._sufficient, self._most_helpful):
            found: list[Trial] = []
            for slot in slots:
                for step in steps(trial, slot, name):
                    # Mending what this step breaks would take one more change.
                    least = (len(step.choice) + bool(set(step.failing) - excused), step.cost[2])
                    if any(end.cost[1:] <= least for end in found):
                        continue
                    if end := self._mend(step, wanted, excused, used | {slot}):
                        found.append(end)
            if found:
                return min(found, key=lambda each: each.cost)
        return None

    def _swaps(self, trial: Trial, slot: Slot, name: str) -> Iterator[Trial]:
        most, idle = trial.margin(name), 0
        for option in slot.options:
            choice = {**trial.choice, slot: option}
            if len(self._trials) >= MAX_TRIALS and frozenset(choice.values()) not in self._trials:
                self.cut_short = True
            elif swapped := self.trial(choice):
                self._attempts.setdefault(name, []).append(swapped)
                yield swapped
                idle = 0 if swapped.margin(name) > most * _NOTICEABLE else idle + 1
                most = max(most, swapped.margin(name))
                if idle == slot.patience:
                    return

    def _sufficient(self, trial: Trial, slot: Slot, name: str) -> list[Trial]:
        """The smallest options that mend the check, up to the first that breaks nothing."""
        found: list[Trial] = []
        for swapped in self._swaps(trial, slot, name):
            if name not in swapped.failing:
                found.append(swapped)
                if set(swapped.failing) <= set(trial.failing) or len(found) == _TRIES_PER_SLOT:
                    break
        return found

    def _most_helpful(self, trial: Trial, slot: Slot, name: str) -> list[Trial]:
        """The option that comes nearest, of those that help but are not enough."""
        least = trial.margin(name) * _NOTICEABLE
        short = [
            s
            for s in self._swaps(trial, slot, name)
            if name in s.failing and s.margin(name) > least
        ]
        return [max(short, key=lambda each: each.margin(name))] if short else []

    def _shrunk(self, best: Trial) -> Trial:
        for slot, fitted in best.choice.items():
            others = {each: option for each, option in best.choice.items() if each is not slot}
            smaller = (
                {**others, slot: option} for option in slot.options if option.size < fitted.size
            )
            for choice in (others, *smaller):
                if (trial := self.trial(choice)) and set(trial.failing) <= set(best.failing):
                    return self._shrunk(trial)
        return best
