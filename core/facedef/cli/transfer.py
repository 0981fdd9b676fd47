"""Retarget a mesh sequence to any head, and write a point cache."""

import argparse
from pathlib import Path

from ..common.defaults import TOLERANCE
from ..common.output import Output
from ..common.progress import within
from .shared import add_target, progress_bar


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sequence", type=Path, metavar="SEQUENCE", help="a folder of meshes, one of them, or a cache")
    parser.add_argument(
        "--rest", type=_frame_or_file, metavar="MESH|N", help="the rest face, or its frame from 0; default: the first"
    )
    parser.add_argument("--tolerance", type=float, default=TOLERANCE, metavar="MM", help="default: %(default)s")
    add_target(parser)


def _frame_or_file(text: str) -> int | Path:
    return int(text) if text.isdecimal() else Path(text)


def run(options: argparse.Namespace) -> None:
    from ..formats import kinds
    from ..formats.meshes.mesh_sequence import open_sequence, read_polygons
    from ..takes.take import detail_summary
    from ..workflows.import_sequence import RestFace, sequence_take
    from ..workflows.retarget import RetargetedTake

    output = Output(options.output, kinds.POINT_CACHE, [options.sequence, options.head])
    sequence = open_sequence(options.sequence, rest=options.rest)
    mesh = read_polygons(options.head).mesh()
    with progress_bar() as progress:
        subject = RestFace.of(sequence.rest.mesh(), sequence.name)
        take = sequence_take(sequence, subject, options.tolerance, within(progress, 0, 0.8))
        retargeted = RetargetedTake.of(take, mesh, options.head.name, within(progress, 0.8, 1))
        summary = retargeted.write(output, options.head_motion)
    print(f"{summary}; {detail_summary(take)}")
