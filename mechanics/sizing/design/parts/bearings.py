"""Rolling bearings, loaded by the reactions of their shaft."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated

from pydantic import StrictBool

from mechanics.elements import bearings
from mechanics.elements.shafts import radial_load_n
from mechanics.machine.schema import Count, Factor, Position, Ratio, key, measured
from mechanics.sizing.design.parts.part import Case, ElementOutcome, Hours, Newtons, PendingCheck
from mechanics.sizing.design.parts.shafts import Shaft, Support

Reliability = Annotated[float, measured("", bearings.RELIABILITY)]


class _Rolling(Support):
    model: str = ""
    rating_n: Newtons = key("dynamic_rating")
    life_h: Hours = key("life")
    load_factor: Factor = 1.0

    def _radial_n(self, case: Case, position_mm: float) -> float:
        shaft = case.part(self.shaft, Shaft).solved(self.shaft.partition(".")[2], case)
        reaction = next(force for force in shaft.reactions if force.position_mm == position_mm)
        return radial_load_n(reaction.vertical_n, reaction.horizontal_n)

    def _prefix(self, name: str) -> str:
        return f"{self.shaft.partition('.')[2]}.bearing.{name}"


class Bearing(_Rolling):
    """One or more like bearings at one place. One of them takes all of any thrust."""

    position_mm: Position = key("at")
    kind: bearings.BearingKind
    static_rating_n: Newtons = key("static_rating")
    count: Count = 1
    holds_thrust: StrictBool = key("takes_thrust", False)
    reliability: Reliability | None = None

    def places_mm(self, name: str) -> dict[str, float]:
        return {name: self.position_mm}

    def takes_thrust(self) -> bool:
        return self.holds_thrust

    def trials(self, name: str) -> Iterator[PendingCheck]:
        part = f"the {name} bearing".replace("_", " ")
        yield PendingCheck(
            f"{self._prefix(name)}.life", f"Life of {part}", "h", part, partial(self._life, part)
        )
        yield PendingCheck(
            f"{self._prefix(name)}.static", f"Static load on {part}", "N", part, self._static
        )

    def _loads_n(self, case: Case) -> tuple[float, float]:
        radial_n = self._radial_n(case, self.position_mm)
        thrust_n = case.part(self.shaft, Shaft).thrust_n(case) if self.holds_thrust else 0.0
        return bearings.shared_load_n(
            radial_n, self.count, self.load_factor
        ), self.load_factor * thrust_n

    def _life(self, part: str, case: Case) -> ElementOutcome:
        (radial_n, thrust_n), note = self._loads_n(case), ""
        if self.kind == "ball":
            load = bearings.ball_equivalent_load(radial_n, thrust_n, self.static_rating_n)
        else:
            if (least_n := thrust_n / bearings.MOST_THRUST_ON_ROLLERS) > radial_n:
                note = (
                    f"The thrust on {part} is over half its radial load, more than rollers should"
                    " take. Its life is that under a radial load of twice the thrust."
                )
            load = bearings.roller_equivalent_load(max(radial_n, least_n), thrust_n)
        multiple = bearings.life_multiple(self.reliability) if self.reliability else 1.0
        rpm = case.part(self.shaft, Shaft).turning_rpm(case)
        life = bearings.bearing_life(self.kind, self.rating_n, load.load_n, rpm, multiple)
        return ElementOutcome(self.life_h, life.hours, note)

    def _static(self, case: Case) -> ElementOutcome:
        return ElementOutcome(
            bearings.static_load_n(self.kind, *self._loads_n(case)), self.static_rating_n
        )


class TaperedBearingPair(_Rolling):
    """Two opposed tapered roller bearings. The shaft's thrust presses on the first."""

    positions_mm: tuple[Position, Position] = key("at")
    k_factor: Ratio = 1.5
    rating_revs: Annotated[float, measured("rev")] = key("rating_life", 1e6)
    reliability: Reliability = 0.9

    def places_mm(self, name: str) -> dict[str, float]:
        return dict(zip((f"{name} A", f"{name} B"), self.positions_mm, strict=True))

    def takes_thrust(self) -> bool:
        return True

    def trials(self, name: str) -> Iterator[PendingCheck]:
        part = f"the {name} bearings"
        for side in "ab":
            title = f"Life of tapered bearing {side.upper()}"
            yield PendingCheck(
                f"{self._prefix(name)}.{side}.life", title, "h", part, partial(self._life, side)
            )

    def _life(self, side: str, case: Case) -> ElementOutcome:
        shaft = case.part(self.shaft, Shaft)
        radial_a_n, radial_b_n = (self._radial_n(case, at_mm) for at_mm in self.positions_mm)
        pair = bearings.tapered_pair(radial_a_n, radial_b_n, shaft.thrust_n(case), self.k_factor)
        load_n = bearings.shared_load_n(
            pair.load_a_n if side == "a" else pair.load_b_n, 1, self.load_factor
        )
        multiple = bearings.pair_life_multiple(self.reliability)
        life = bearings.bearing_life(
            "roller", self.rating_n, load_n, shaft.turning_rpm(case), multiple, self.rating_revs
        )
        return ElementOutcome(self.life_h, life.hours)
