"""Leadshine RS drives as a kind of board."""

from controller.boards.drives.kinds import kind_for
from controller.boards.drives.leadshine import MAKE

KIND = kind_for(MAKE)
