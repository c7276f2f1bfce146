"""The stock as the user gives it."""

import math
import re
from typing import TypedDict

from controller.axes import home_of
from controller.bar import Bar
from controller.errors import InputError
from controller.job.saved_setup import SavedBar, Work
from gcode import Units
from mechanics.machine import Machine

_NUMBER = r"(\d+\.?\d*|\.\d+)"
_UNIT = r'(mm|in|inch|")?'
_SIZE = re.compile(rf"{_NUMBER}\s*{_UNIT}\s*[x\u00d7*]\s*{_NUMBER}\s*{_UNIT}", re.IGNORECASE)
_SMALLEST_MM, _LARGEST_MM = 0.1, 10_000.0


class StockOptions(TypedDict, total=False):
    stock: str | Bar | None
    """Diameter by length out of the chuck, as "30x80" or "1x3in"; inferred if not given."""
    stock_face: float | None
    """Work Z of the bar's free end, in mm; 0 if not given."""
    bore: float | None
    """The inside diameter of a tube, in mm."""


class CutOptions(StockOptions, total=False):
    material: str | None
    tailstock: bool | None
    """None, like no material, leaves it to the set-up."""


def work_for(options: CutOptions, saved: Work, machine: Machine, restarting: bool = False) -> Work:
    """What a job with these options is to cut. With no bar in it, one is yet to be guessed.

    `stock` is a fresh bar, unless the job is restarted on one of that size. A guess lasts for one
    job and its restarts.
    """
    stock, face_z_mm, bore_mm = (
        options.get("stock"),
        options.get("stock_face"),
        options.get("bore"),
    )
    check_face(face_z_mm)
    bar, is_fresh = saved.bar, False
    if bar and bar.guessed and not restarting:
        bar = None
    amended = bar.as_given if bar and (face_z_mm is not None or bore_mm) else None
    if (given := amended if stock is None else stock) is not None:
        new = SavedBar.of(given_bar(given, face_z_mm, bore_mm, machine))
        is_fresh = not (bar and bar.is_like(new) and (restarting or not stock))
        guessed = bool(bar and bar.guessed and not stock)
        bar = new if is_fresh or not bar else bar.but(face_z=new.face_z, guessed=guessed)
    if saved.for_this_bar_only and (is_fresh or not bar):
        saved = Work()
    said = {name: options.get(name) for name in ("material", "tailstock")}
    changes = {name: v for name, v in said.items() if v not in (None, "", getattr(saved, name))}
    return saved.but(bar=bar, **changes, for_this_bar_only=saved.for_this_bar_only or bool(changes))


def given_bar(
    stock: str | Bar, face_z_mm: float | None, bore_mm: float | None, machine: Machine
) -> Bar:
    """The bar that `--stock`, `--stock-face` and `--bore` describe, if it fits the machine."""
    check_face(face_z_mm)
    bar = _parse_stock(stock) if isinstance(stock, str) else stock
    bar = Bar(
        bar.diameter_mm,
        bar.length_mm,
        bar.face_z_mm if face_z_mm is None else face_z_mm,
        bore_mm or bar.bore_mm,
    )
    _check_bar(bar, machine)
    return bar


def check_face(face_z_mm: float | None) -> None:
    if face_z_mm is not None and not abs(face_z_mm) <= _LARGEST_MM:
        raise InputError(f"the stock's face cannot be at Z{face_z_mm:g}")


def _parse_stock(text: str) -> Bar:
    size = _SIZE.fullmatch(text.strip())
    if size is None:
        raise InputError(
            f"stock {text!r} is not DIAMETERxLENGTH, such as 30x80 (mm) or 1.25x3in; "
            "write decimals with a point"
        )
    diameter, diameter_unit, length, length_unit = size.groups()

    def mm(number: str, unit: str | None) -> float:
        return float(number) * (Units.MM if (unit or "mm").lower() == "mm" else Units.INCH).mm

    return Bar(mm(diameter, diameter_unit or length_unit), mm(length, length_unit or diameter_unit))


def _check_bar(bar: Bar, machine: Machine) -> None:
    for name, size_mm in (("diameter", bar.diameter_mm), ("length", bar.length_mm)):
        if not _SMALLEST_MM <= size_mm <= _LARGEST_MM:
            raise InputError(
                f"the stock's {name} is {size_mm:g} mm; "
                f"it must be from {_SMALLEST_MM:g} to {_LARGEST_MM:g}"
            )
    if not 0 <= bar.bore_mm <= bar.diameter_mm - _SMALLEST_MM or not math.isfinite(bar.face_z_mm):
        raise InputError(f"a bore of {bar.bore_mm:g} mm does not fit a {bar.diameter_mm:g} mm bar")
    home = home_of(machine)
    if machine.chuck and abs(home.x_mm) < bar.diameter_mm / 2 and home.z_mm < bar.length_mm:
        raise InputError(
            f"stock of {bar.diameter_mm:g}x{bar.length_mm:g} mm does not fit {machine.name}: "
            "the tool would stand inside it at home"
        )
