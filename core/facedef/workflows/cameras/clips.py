"""Opening one clip for each camera."""

import os
from collections.abc import Sequence
from pathlib import Path

from ...common.defaults import RATE
from ...common.errors import FaceDefError
from ...footage.video import Video
from ...reconstruction.cameras.timing import are_photos

Paths = Sequence[str | os.PathLike[str]]
PHOTO_RATE = 1.0


def open_clips(paths: Paths, rate: float | None) -> list[Video]:
    """A picture's file is that one photo, and a folder is all its pictures."""
    if len(paths) < 2:
        raise FaceDefError(
            f"It takes the clips of two cameras or more, and there is {'only one' if paths else 'none'}."
        )
    for number, path in enumerate(map(Path, paths)):
        if path.resolve() in (Path(each).resolve() for each in paths[:number]):
            raise FaceDefError(f"{path} is named twice; each camera needs a clip of its own.")
    videos = [Video(path, rate=RATE if rate is None else rate, alone=True) for path in paths]
    return [
        Video(each.path, rate=PHOTO_RATE, alone=True) if rate is None and are_photos(each) else each for each in videos
    ]


def names_of(videos: Sequence[Video]) -> list[str]:
    """The shortest endings of the paths that tell them apart."""
    parts = [each.path.resolve().parts for each in videos]
    endings = (["/".join(each[-count:]) for each in parts] for count in range(1, max(map(len, parts)) + 1))
    return next(names for names in endings if len(set(names)) == len(names))
