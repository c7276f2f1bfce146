"""Routes for the machine, its tools, its offsets and the stock."""

import math
from typing import Annotated, Any

from fastapi import APIRouter, Path, Request, Response
from fastapi.responses import JSONResponse
from pydantic import Field

from benchlathe import Bar
from benchlathe.panel.refusals import NotFoundError
from benchlathe.panel.routes.exchange import Body, body_of, panel_of, set_up
from benchlathe.panel.tool_table import tool_document
from controller.job.offsets import HIGHEST_TOOL
from mechanics.materials import material_names

router = APIRouter(prefix="/api")
ToolNumber = Annotated[int, Path(ge=1, le=HIGHEST_TOOL)]


class InPost(Body):
    number: int


class TouchOff(Body):
    diameter: float | None = None
    z: float | None = None
    tool: bool = False
    system: str | None = None


class ToolRow(Body):
    x: float | None = None
    z: float | None = None
    diameter: float | None = None
    front_angle: float | None = None
    back_angle: float | None = None
    orientation: int | None = Field(None, ge=0, le=9)
    comment: str | None = Field(None, max_length=200)


class Wear(Body):
    diameter: float | None = None
    z: float | None = None


class NewStock(Body):
    diameter: float
    length: float
    face_z: float = 0.0
    bore: float = 0.0
    material: str | None = None
    tailstock: bool = False


@router.get("/machine")
async def machine(request: Request) -> dict[str, Any]:
    own = panel_of(request).lathe.machine
    return {
        "name": own.name,
        "units": own.units,
        "max_rpm": own.spindle.max_rpm if math.isfinite(own.spindle.max_rpm) else None,
        "materials": material_names(),
        "x": {"min": own.x.min_mm, "max": own.x.max_mm},
        "z": {"min": own.z.min_mm, "max": own.z.max_mm},
    }


@router.post("/tool")
async def tool_in_post(request: Request) -> Response:
    body, lathe = await body_of(request, InPost), panel_of(request).lathe
    return await set_up(request, "tool", lambda: lathe.set_tool(body.number))


@router.post("/touch-off")
async def touch_off(request: Request) -> Response:
    body, lathe = await body_of(request, TouchOff), panel_of(request).lathe
    return await set_up(request, "touch-off", lambda: lathe.touch_off(**body.model_dump()))


@router.get("/tools")
def tools(request: Request) -> Response:
    table = panel_of(request).lathe.tools
    return JSONResponse({"tools": [tool_document(table[number]) for number in sorted(table)]})


@router.put("/tools/{number}")
async def edit_tool(request: Request, number: ToolNumber) -> Response:
    values = (await body_of(request, ToolRow)).model_dump(exclude_none=True)
    return await set_up(request, "tools", lambda: panel_of(request).change_tool_row(number, values))


@router.delete("/tools/{number}")
async def remove_tool(request: Request, number: ToolNumber) -> Response:
    return await set_up(request, "tools", lambda: panel_of(request).change_tool_row(number, None))


@router.post("/tools/{number}/wear")
async def wear(request: Request, number: ToolNumber) -> Response:
    body, lathe = await body_of(request, Wear), panel_of(request).lathe
    return await set_up(request, "wear", lambda: lathe.set_wear(number, **body.model_dump()))


@router.get("/setup")
def setup(request: Request) -> Response:
    return JSONResponse(panel_of(request).lathe.setup.document())


@router.get("/stock")
async def stock(request: Request) -> dict[str, Any]:
    return {"stock": panel_of(request).stock_document()}


@router.put("/stock")
async def set_stock(request: Request) -> Response:
    new, panel = await body_of(request, NewStock), panel_of(request)
    bar = Bar(new.diameter, new.length, new.face_z, new.bore)
    return await set_up(request, "stock", lambda: panel.set_stock(bar, new.material, new.tailstock))


@router.get("/part")
def part(request: Request) -> Response:
    if (emulator := panel_of(request).emulator) is None:
        raise NotFoundError("only the emulated lathe knows its true part")
    return JSONResponse(emulator.part())
