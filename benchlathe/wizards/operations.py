"""What each wizard asks. Lengths are mm, and X values are diameters."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from benchlathe.wizards.thread_sizes import thread_names, thread_size
from controller.errors import InputError

Side = Literal["outside", "inside"]
_LARGEST = 10_000


class FieldError(InputError):
    """An operation cannot be cut. `field` is the one to change; `index` counts from 0."""

    def __init__(self, field: str, cause: str, index: int | None = None) -> None:
        super().__init__(field, cause, index)
        self.field, self.cause, self.index = field, cause, index

    def __str__(self) -> str:
        place = "" if self.index is None else f"operation {self.index + 1}, "
        return f"{place}{self.field}: {self.cause}"


def _asked(title: str, text: str, default: Any, unit: str | None = None, **limits: Any) -> Any:
    return Field(default, title=title, description=text, json_schema_extra={"unit": unit}, **limits)


def _size(title: str, text: str, default: float | None, least: float = 0.01) -> Any:
    return _asked(title, text, default, "length", ge=least, le=_LARGEST)


def _z(title: str, text: str) -> Any:
    text = f"{text} The part's face if left out."
    return _asked(title, text, None, "length", ge=-_LARGEST, le=_LARGEST)


def _side() -> Any:
    return _asked("Side", "On the outside, or in a hole.", "outside")


class Operation(BaseModel):
    """The fields that every wizard has."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    kind: str
    tool: int | None = _asked(
        "Tool", "Its number. Chosen by shape if left out.", None, ge=1, le=99999
    )
    rpm: float | None = _asked(
        "Speed", "Spindle speed. Proposed if left out.", None, "rpm", ge=1, le=100_000
    )
    feed: float | None = _asked(
        "Feed", "Travel in a revolution. Proposed if left out.", None, "feed", ge=0.002, le=10
    )
    depth: float | None = _size("Depth of cut", "Of one pass or peck. Proposed if left out.", None)
    note: str = _asked("Note", "A comment for the program.", "", max_length=200)


class Facing(Operation):
    """Cut the end flat. Later operations measure from the new face."""

    kind: Literal["facing"] = "facing"
    amount: float = _size("Take off", "How much shorter the bar becomes.", 0.5)


class Turning(Operation):
    """Turn the outside down to a diameter, up to a square shoulder."""

    kind: Literal["turning"] = "turning"
    diameter: float = _size("Diameter", "The finished diameter.", 10.0, 0.1)
    length: float = _size("Length", "From the face to the shoulder.", 20.0)


class Boring(Operation):
    """Open a hole out to a diameter, down to a square step."""

    kind: Literal["boring"] = "boring"
    diameter: float = _size("Diameter", "The finished bore.", 12.0, 0.1)
    length: float = _size("Length", "From the face to the step.", 10.0)


class Taper(Operation):
    """Cut a cone, outside or in a hole."""

    kind: Literal["taper"] = "taper"
    start_diameter: float = _size("Start diameter", "At the end away from the chuck.", 10.0, 0)
    end_diameter: float = _size("End diameter", "At the end towards the chuck.", 14.0, 0.1)
    length: float = _size("Length", "Along the axis.", 15.0)
    side: Side = _side()
    z: float | None = _z("Start Z", "Where the cone begins.")


class Corner(Operation):
    """The fields of an operation that breaks a corner."""

    size: float
    side: Side = _side()
    diameter: float | None = _size("Diameter", "At the corner. The part's own if left out.", None)
    z: float | None = _z("Corner Z", "The face or shoulder that has the corner.")


class Chamfer(Corner):
    """Bevel a corner that faces the tailstock."""

    kind: Literal["chamfer"] = "chamfer"
    size: float = _size("Size", "Its length along the axis.", 1.0)
    angle: float = _asked("Angle", "From the axis.", 45.0, "angle", ge=5, le=85)


class Radius(Corner):
    """Round a corner that faces the tailstock."""

    kind: Literal["radius"] = "radius"
    size: float = _size("Radius", "Of the quarter circle.", 2.0)


class Groove(Operation):
    """Plunge a square groove in the outside."""

    kind: Literal["groove"] = "groove"
    diameter: float = _size("Diameter", "At the groove's floor.", 8.0, 0.1)
    distance: float = _size("Distance", "From the face to the groove's nearer wall.", 10.0, 0)
    width: float | None = _size("Width", "The blade's own if left out.", None)


class Parting(Operation):
    """Cut the part off the bar."""

    kind: Literal["parting"] = "parting"
    length: float = _size("Length", "Of the piece that comes off.", 10.0)


class Drilling(Operation):
    """Drill on the axis in pecks, with the drill's own diameter."""

    kind: Literal["drilling"] = "drilling"
    length: float = _size("Length", "Of the hole at full diameter; the point goes deeper.", 15.0)
    diameter: float | None = _size(
        "Diameter", "Picks the drill. The table's first if left out.", None
    )


class Thread(Operation):
    """Cut an ISO metric or Unified thread on a diameter that is already to size."""

    kind: Literal["thread"] = "thread"
    thread: Annotated[str, AfterValidator(lambda name: thread_size(name).name)] = Field(
        "M10",
        title="Thread",
        description="Such as M10, M10x1.25, 1/4-20 or #10-32.",
        json_schema_extra={"unit": None, "choices": [*thread_names()]},
    )
    length: float = _size("Length", "From the start to where the tool's tip leaves.", 15.0)
    side: Side = _side()
    hand: Literal["right", "left"] = _asked(
        "Hand", "A left hand starts in a relief groove.", "right"
    )
    z: float | None = _z("Start Z", "The thread's end away from the chuck.")
    feed: None = _asked("Feed", "Always the pitch.", None, "feed")
    depth: float | None = _size("First pass", "Later ones are lighter. Proposed if left out.", None)


OPERATIONS: Mapping[str, type[Operation]] = MappingProxyType(
    {
        model.model_fields["kind"].default: model
        for model in (
            Facing,
            Turning,
            Boring,
            Taper,
            Chamfer,
            Radius,
            Groove,
            Parting,
            Drilling,
            Thread,
        )
    }
)


def parse(given: Operation | Mapping[str, Any]) -> Operation:
    """The operation that a mapping with a "kind" describes."""
    if isinstance(given, Operation):
        given = given.model_dump()
    kind = given.get("kind") if isinstance(given, Mapping) else None
    if not isinstance(kind, str) or kind not in OPERATIONS:
        raise FieldError("kind", f"must be one of {', '.join(OPERATIONS)}, not {kind!r}")
    try:
        return OPERATIONS[kind].model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ").removeprefix("Input ")
        raise FieldError(str(first["loc"][0]), cause) from None


def schemas() -> dict[str, dict[str, Any]]:
    """Each operation's JSON Schema, with its own fields before those that all share."""
    found = {name: model.model_json_schema() for name, model in OPERATIONS.items()}
    for schema in found.values():
        fields = schema["properties"].items()
        schema["properties"] = dict(sorted(fields, key=lambda f: f[0] in Operation.model_fields))
    return found
