"""What can be done to a virtual lathe while it runs."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError

_Share = Annotated[float, Field(ge=0, le=1)]

EVENTS = ("vfd_trip", "board_reset", "grbl_lost_ok", "grbl_error_line")
"""These happen once and then clear themselves. All other faults last until they are unset."""


class Faults(BaseModel):
    """Each may be set at any time. docs/emulation.md says what it does."""

    model_config = ConfigDict(extra="forbid", validate_assignment=True, allow_inf_nan=False)

    emergency_stop: bool = False
    x_limit: bool = False
    z_limit: bool = False
    drive_alarm: bool = False
    board_reset: bool = False

    corrupt_bytes: _Share = 0.0
    drop_bytes: _Share = 0.0
    seed: int = 0
    cable_pulled: bool = False
    replies_lost: bool = False

    vfd_silent: bool = False
    vfd_corrupt: bool = False
    vfd_trip: Annotated[int, Field(ge=0, le=0xFFFF)] = 0
    vfd_timeout: Annotated[float, Field(ge=0)] = 0.0

    spindle_stalled: bool = False
    droop: _Share = 0.0
    thread_droop: _Share = 0.0
    manual_rpm: Annotated[float, Field(ge=0, le=100_000)] = 0.0

    encoder_lost: bool = False
    encoder_counts: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    index_lost: bool = False

    grbl_lost_ok: Annotated[int, Field(ge=0)] = 0
    grbl_error_line: Annotated[int, Field(ge=0)] = 0
    grbl_settings: dict[Annotated[str, Field(pattern=r"^[0-9]{1,3}$")], float] = {}

    tool: Annotated[int, Field(ge=0)] | None = None


class FaultError(ValueError):
    """No such fault, or no such value for it."""


def checked_faults(settings: Mapping[str, object]) -> Faults:
    try:
        return Faults.model_validate(dict(settings), strict=True)
    except ValidationError as error:
        problem = error.errors()[0]
        name = problem["loc"][0]
        if name not in Faults.model_fields:
            known = ", ".join(Faults.model_fields)
            raise FaultError(f"there is no fault {name!r}; choose from {known}") from None
        raise FaultError(f"fault {name}: {problem['msg'].lower()}") from None
