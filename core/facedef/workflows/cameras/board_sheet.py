"""A board to print. Apart from calibrate.py, since Blender runs it and must not load PyAV."""

from pathlib import Path

from ...common.units import MM
from ...formats.board_sheet import write_sheet
from ...reconstruction.cameras.board import CELLS, Board


def write_board(path: Path, board: Board) -> None:
    caption = f"FaceDef: {board.columns}x{board.rows} inner corners, squares of {board.square / MM:g} mm."
    caption += " Print at 100%, and measure."
    write_sheet(path, board.cells(), board.square / CELLS, caption)
