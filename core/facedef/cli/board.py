"""Write a ChArUco board to print."""

import argparse
from pathlib import Path

from ..common.defaults import BOARD, SQUARE
from ..common.errors import FaceDefError
from ..common.output import Output


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--board", default=BOARD, metavar=BOARD, help="the inner corners")
    parser.add_argument("--square", type=float, default=SQUARE, metavar="MM", help="default: %(default)s")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="BOARD.pdf")


def run(options: argparse.Namespace) -> None:
    from ..formats import kinds
    from ..reconstruction.cameras.board import Board
    from ..workflows.cameras.board_sheet import write_board

    output = Output(options.output, kinds.BOARD)
    if options.output.suffix.lower() != ".pdf":
        raise FaceDefError(f"{options.output.name} should end in .pdf.")
    board = Board.of(options.board, options.square)
    output.write(lambda path: write_board(path, board))
