"""Write a ChArUco board to print."""

import argparse
from pathlib import Path

from ..common.defaults import BOARD, SQUARE
from ..common.errors import FaceDefError
from .shared import check_outputs


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--board", default=BOARD, metavar=BOARD, help="the inner corners")
    parser.add_argument("--square", type=float, default=SQUARE, metavar="MM", help="default: %(default)s")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="BOARD.pdf")


def run(options: argparse.Namespace) -> None:
    from ..reconstruction.cameras.board import Board
    from ..workflows.cameras.board_sheet import write_board

    check_outputs([], [options.output])
    if options.output.suffix.lower() != ".pdf":
        raise FaceDefError(f"{options.output.name} should end in .pdf.")
    write_board(options.output, Board.of(options.board, options.square))
