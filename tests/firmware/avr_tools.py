"""The AVR board for tests, where its tools are installed."""

import os

import pytest

from controller.links.ports import DeviceError
from firmware.toolchain import MissingToolError
from sim.emulation.boards.own.avr_board import AvrBoard


def avr_board(machine):
    """Without the tools a user's test skips, and CI's fails."""
    try:
        return AvrBoard(machine)
    except DeviceError as error:
        if isinstance(error.__cause__, MissingToolError) and not os.environ.get("CI"):
            pytest.skip(str(error))
        raise
