"""Play a take on any head, and write a point cache."""

import argparse
from pathlib import Path

from ..common.output import Output
from .shared import add_target, progress_bar


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("take", type=Path, metavar="TAKE")
    add_target(parser)


def run(options: argparse.Namespace) -> None:
    from ..formats import kinds
    from ..formats.meshes.mesh_sequence import read_polygons
    from ..workflows.import_take import read_take
    from ..workflows.retarget import RetargetedTake

    output = Output(options.output, kinds.POINT_CACHE, [options.take, options.head])
    take = read_take(options.take)
    mesh = read_polygons(options.head).mesh()
    with progress_bar() as progress:
        summary = RetargetedTake.of(take, mesh, options.head.name, progress).write(output, options.head_motion)
    print(summary)
