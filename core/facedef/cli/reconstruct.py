"""Reconstruct a moving head from the clips of two or more cameras."""

import argparse
from pathlib import Path

from ..common.output import Output
from .shared import add_cameras, progress_bar


def configure(parser: argparse.ArgumentParser) -> None:
    add_cameras(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="TAKE")
    parser.add_argument("--rig", type=Path, metavar="RIG.toml", help="by default the face calibrates the cameras")
    parser.add_argument("--pupils", type=float, metavar="MM", help="their distance, for the scale without a rig")
    parser.add_argument("--start", type=int, default=0, metavar="N", help="a frame of the first clip, from 0")
    parser.add_argument("--end", type=int, metavar="N", help="the last one")
    parser.add_argument("--rate", type=float, metavar="FPS", help="of folders of pictures")


def run(options: argparse.Namespace) -> None:
    from ..formats import kinds
    from ..formats.facetake import write_take
    from ..takes.take import detail_summary
    from ..workflows.cameras.reconstruct import reconstruct

    output = Output(options.output, kinds.TAKE, [*options.clips, options.rig])
    settings = {name: getattr(options, name) for name in ("rig", "offsets", "pupils", "start", "end", "rate")}
    with progress_bar() as progress:
        take = reconstruct(options.clips, **settings, progress=progress)
    output.write(lambda path: write_take(take, path))
    assert take.capture is not None
    starts = ", ".join(f"{view.start - take.capture.views[0].start:.3f}" for view in take.capture.views)
    print(f"{options.output}: {len(take.times)} frames as {detail_summary(take)}; the clips start at {starts} s")
