"""What the commands share."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..common.atomic import check_writable
from ..common.errors import FaceDefError
from ..common.progress import Progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal. In a pipe it stays out, so that an error is the only line."""
    from tqdm import tqdm

    layout = "{desc:14}{percentage:3.0f}% |{bar}| {remaining} left"
    with tqdm(total=1.0, bar_format=layout, leave=False, disable=None, smoothing=0.05) as bar:

        def show(stage: str, share: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(share - bar.n)

        yield show


def check_outputs(inputs: Sequence[Path | None], outputs: Sequence[Path | None]) -> None:
    taken = [path.resolve() for path in inputs if path]
    for path in filter(None, outputs):
        check_writable(path)
        if path.resolve() in taken:
            raise FaceDefError(f"{path} is named twice, and writing it would destroy the other file.")
        taken.append(path.resolve())


def add_target(parser: argparse.ArgumentParser) -> None:
    """The arguments of a command that plays something on a head."""
    parser.add_argument("head", type=Path, metavar="HEAD.obj")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.pc2")
    parser.add_argument("--head-motion", action="store_true", help="also move the mesh as the performer's head")


def add_cameras(parser: argparse.ArgumentParser) -> None:
    """The arguments of a command that takes a clip from each camera."""

    def seconds(text: str) -> float | None:
        return None if text == "auto" else float(text)

    parser.add_argument("clips", type=Path, nargs="+", metavar="CLIP", help="a video, a folder of pictures or a photo")
    parser.add_argument(
        "--offsets", type=seconds, nargs="+", metavar="SECONDS", help="when each clip starts, or auto, the default"
    )
