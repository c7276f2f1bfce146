"""Records that are kept as JSON files."""

from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from controller.errors import InputError, bad_input
from controller.files import atomic_write
from gcode import GcodeError, read_source


class Stored(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


class StoredFile(Stored):
    @classmethod
    def load(cls, file: Path) -> Self:
        with bad_input(GcodeError):
            text = read_source(file, advice="")
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            raise InputError(causes(error, f"{file}: ")) from None

    def save(self, file: Path) -> None:
        with bad_input():
            file.parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(file) as stream:
                stream.write(self.model_dump_json(indent=2, exclude_none=True).encode() + b"\n")


def causes(error: ValidationError, prefix: str) -> str:
    return "\n".join(
        prefix + ": ".join(filter(None, (".".join(map(str, problem["loc"])), problem["msg"])))
        for problem in error.errors()
    )
