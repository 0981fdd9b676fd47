"""Make a take of another program's capture, with its sound if you have that."""

import argparse
from pathlib import Path

from ..common.defaults import RATE
from ..common.output import Output
from .shared import progress_bar


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "capture", type=Path, metavar="CAPTURE", help="of Live Link Face, Audio2Face, MediaPipe, Face Cap, VRM or MMD"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="TAKE")
    parser.add_argument("--sound", type=Path, metavar="FILE", help="its video or its sound; it is aligned")
    parser.add_argument(
        "--rate", type=float, default=RATE, metavar="FPS", help="of a capture without times; default: %(default)s"
    )


def run(options: argparse.Namespace) -> None:
    from ..formats import kinds
    from ..formats.facetake import write_take
    from ..workflows.import_take import read_take
    from ..workflows.speech.giving import with_sound

    output = Output(options.output, kinds.TAKE, [options.capture, options.sound])
    take = read_take(options.capture, rate=options.rate)
    if options.sound:
        with progress_bar() as progress:
            take = with_sound(take, options.sound, progress)
    output.write(lambda path: write_take(take, path))
    print(f"{output.path}: {len(take.times)} frames")
