"""What the commands share."""

import argparse
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..common.progress import Progress
from ..support.logs import StageLog


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal. In a pipe it stays out, so that an error is the only line."""
    from tqdm import tqdm

    log = StageLog()
    layout = "{desc:14}{percentage:3.0f}% |{bar}| {remaining} left"
    with tqdm(total=1.0, bar_format=layout, leave=False, disable=None, smoothing=0.05) as bar:

        def show(stage: str, share: float) -> None:
            log(stage, share)
            bar.set_description_str(stage, refresh=False)
            bar.update(share - bar.n)

        yield show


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


def add_solving(parser: argparse.ArgumentParser) -> None:
    """The arguments of a command that tracks a face."""
    parser.add_argument("--model", type=Path, help="a .facemodel file, in place of the built-in model")
    parser.add_argument(
        "--performer", type=Path, metavar="FILE", help="the same person relaxed: a photo, a clip or a .faceperformer"
    )
    parser.add_argument("--focal", type=float, metavar="PIXELS", help="the camera's focal length; default: estimated")
    parser.add_argument("--lens", type=float, metavar="MM", help="the same in millimetres, on a film 36 mm wide")


@contextmanager
def first_interrupt(caught: bool, then: Callable[[], None] = lambda: None) -> Iterator[Callable[[], bool]]:
    """Whether Ctrl+C has been pressed. If it is `caught`, only a second one stops the command."""
    pressed: list[object] = []
    before = signal.getsignal(signal.SIGINT)

    def press(*_: object) -> None:
        pressed.append(signal.signal(signal.SIGINT, before))
        then()

    if caught:
        signal.signal(signal.SIGINT, press)
    try:
        yield lambda: bool(pressed)
    finally:
        if caught:
            signal.signal(signal.SIGINT, before)
