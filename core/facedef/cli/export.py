"""Write a take as a Live Link Face CSV or a VRM Animation, or its own mesh as a point cache."""

import argparse
from pathlib import Path

from ..common.errors import FaceDefError
from ..common.output import Output


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("take", type=Path, metavar="TAKE")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.csv|OUT.vrma|OUT.pc2")
    parser.add_argument("--head-motion", action="store_true", help="a point cache in the first camera's space")
    parser.add_argument("--perfect-sync", action="store_true", help="a .vrma has ARKit's weights without VRM's presets")


def run(options: argparse.Namespace) -> None:
    from ..formats import kinds
    from ..formats.captures.vrma import write_vrma
    from ..workflows.import_take import read_take
    from ..workflows.livelink import export_csv
    from ..workflows.own_mesh import companions, export_cache

    take = read_take(options.take)
    if options.output.suffix.lower() == ".pc2":
        output = Output(options.output, kinds.POINT_CACHE, [options.take], companions(take, options.output))
        output.write(lambda path: export_cache(take, path, options.head_motion))
    elif options.head_motion:
        raise FaceDefError("--head-motion is for a .pc2; the other formats always have the head's turns.")
    elif options.output.suffix.lower() == ".vrma":
        motion = options.take.stem, take.times, take.expressions, take.head_turns()
        output = Output(options.output, kinds.VRMA, [options.take])
        output.write(lambda path: write_vrma(path, *motion, presets=not options.perfect_sync))
    else:
        Output(options.output, kinds.CSV, [options.take]).write(lambda path: export_csv(take, path))
