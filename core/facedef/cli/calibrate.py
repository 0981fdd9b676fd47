"""Calibrate two or more cameras from clips or folders of pictures of a chessboard or a ChArUco board."""

import argparse
from pathlib import Path

from ..common.output import Output
from .shared import add_cameras, progress_bar


def configure(parser: argparse.ArgumentParser) -> None:
    add_cameras(parser)
    parser.add_argument("--board", required=True, metavar="9x6", help="the inner corners, where four squares meet")
    parser.add_argument("--square", type=float, required=True, metavar="MM", help="a square's side")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="RIG.toml")


def run(options: argparse.Namespace) -> None:
    from ..formats import kinds
    from ..formats.anipose import write_rig
    from ..reconstruction.cameras.board import Board
    from ..workflows.cameras.calibrate import calibrate

    output = Output(options.output, kinds.RIG, options.clips)
    with progress_bar() as progress:
        result = calibrate(options.clips, Board.of(options.board, options.square), options.offsets, progress)
    output.write(lambda path: write_rig(path, result.rig, max(result.errors)))
    print(result.report())
