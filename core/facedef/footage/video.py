"""A clip: a video file or an image sequence, streamed picture by picture with the true times."""

import os
from collections.abc import Iterator
from pathlib import Path

from ..common.arrays import Image
from ..common.defaults import IMAGE_SUFFIXES, RATE
from ..common.errors import FaceDefError
from ..common.limits import MOST_FRAMES, check_rate, check_side
from .movie import Movie
from .picture import Picture
from .stills import Stills


class Video:
    """Iterating gives (seconds from the first frame, the picture that a player shows).

    Of a path to an image or a folder, the clip is that numbered sequence, at `rate` frames a second.
    A photo among other photos is no sequence, nor is a picture that is `alone`.
    `start` and `end` are the first and the last frame to give, counted from 0.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        start: int = 0,
        end: int | None = None,
        rate: float = RATE,
        alone: bool = False,
    ) -> None:
        self.path = Path(path)
        self.start = start
        self.end = end
        self._stop = None if end is None else end + 1
        self.offset = 0.0  # seconds before `start`; known once a picture has been read
        if start < 0 or (end is not None and end < start):
            raise FaceDefError(
                f"The frames {start} to {'the end' if end is None else end} are not a range; they count from 0."
            )
        check_rate(rate)
        stills = self.path.is_dir() or self.path.suffix.lower() in IMAGE_SUFFIXES
        self.source = source = Stills(self.path, rate, alone) if stills else Movie(self.path, rate)
        self.size = source.size
        self.rate = source.rate
        self.expected_frames = max(min(self._stop or source.frames, source.frames) - start, 1)
        check_side(self.size, self.path.name)
        if self.expected_frames > MOST_FRAMES:
            raise self._too_long()

    def _too_long(self) -> FaceDefError:
        return FaceDefError(f"{self.path.name} has more than the limit of {MOST_FRAMES:,} frames; track a range of it.")

    def __iter__(self) -> Iterator[tuple[float, Image]]:
        return ((time, picture.colour) for time, picture in self.lazily())

    def glances(self, frame: int, step: float) -> Iterator[tuple[float, Image]]:
        """A picture every `step` seconds after a frame, with the seconds from it. They go on past `end`."""
        pictures = self.source.pictures(self.start + frame, None)
        first = None
        due = step
        for time, picture in pictures:
            first = time if first is None else first
            if time - first >= due:
                due += step
                yield time - first, picture.colour

    def lazily(self) -> Iterator[tuple[float, Picture]]:
        count = 0
        for count, (time, image) in enumerate(self.source.pictures(self.start, self._stop), 1):
            if count == 1:
                self.offset = time
            if count > MOST_FRAMES:
                raise self._too_long()
            yield time - self.offset, image
        if count == 0:
            raise FaceDefError(f"{self.path.name} ends before frame {self.start}.")
