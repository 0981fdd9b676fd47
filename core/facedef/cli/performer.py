"""Save a person's rest face, to use for all their takes."""

import argparse
from pathlib import Path

from ..common.errors import FaceDefError
from ..common.output import Output
from .shared import progress_bar


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", type=Path, metavar="PHOTO_OR_CLIP", help="of the relaxed person; or a take, whose lessons are kept"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="NAME.faceperformer")
    parser.add_argument(
        "--face", type=int, default=0, metavar="N", help="counted from the left, from 1; default: the largest"
    )


def run(options: argparse.Namespace) -> None:
    from dataclasses import replace

    from ..common.defaults import PERFORMER_SUFFIX
    from ..formats import kinds
    from ..formats.faceperformer import save_performer
    from ..workflows.performer import read_performer

    output = Output(options.output, kinds.PERFORMER, [options.source])
    if options.output.suffix.lower() != PERFORMER_SUFFIX:
        raise FaceDefError(f"{options.output.name} should end in {PERFORMER_SUFFIX}.")
    with progress_bar() as progress:
        performer = read_performer(options.source, options.face, progress)
    output.write(lambda path: save_performer(replace(performer, name=path.stem), path))
    count = len(performer.evidence.times)
    print(f"{options.output}: the rest face from {count} frame{'s' * (count > 1)}")
