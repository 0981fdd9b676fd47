"""A clip: a video file or an image sequence, streamed picture by picture with the true times."""

import os
from collections.abc import Iterator
from pathlib import Path

from ..common.arrays import Image
from ..common.defaults import IMAGE_SUFFIXES, RATE
from ..common.errors import FaceDefError
from ..common.limits import LONGEST_SIDE, MOST_FRAMES, check_rate
from .movie import Movie
from .picture import Picture
from .stills import Stills


class Video:
    """Iterating gives (seconds from the first frame, the picture that a player shows).

    Of a path to an image or a folder, the clip is that numbered sequence, at `rate` frames a second.
    `start` and `end` are the first and the last frame to give, counted from 0. An `alone` picture is no sequence.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        start: int = 0,
        end: int | None = None,
        rate: float = RATE,
        alone: bool = False,
    ) -> None:
        self.path, self.start, self.end, self._stop = Path(path), start, end, None if end is None else end + 1
        self.offset = 0.0  # seconds before `start`; known once a picture has been read
        if start < 0 or (end is not None and end < start):
            raise FaceDefError(
                f"The frames {start} to {'the end' if end is None else end} are not a range; they count from 0."
            )
        check_rate(rate)
        stills = self.path.is_dir() or self.path.suffix.lower() in IMAGE_SUFFIXES
        self.source = source = Stills(self.path, rate, alone) if stills else Movie(self.path, rate)
        self.size, self.rate = source.size, source.rate
        self.expected_frames = max(min(self._stop or source.frames, source.frames) - start, 1)
        if max(self.size) > LONGEST_SIDE:
            raise FaceDefError(f"{self.path.name} is {max(self.size)} pixels across, and the limit is {LONGEST_SIDE}.")
        if self.expected_frames > MOST_FRAMES:
            raise self._too_long()

    def _too_long(self) -> FaceDefError:
        return FaceDefError(f"{self.path.name} has more than the limit of {MOST_FRAMES:,} frames; track a range of it.")

    def __iter__(self) -> Iterator[tuple[float, Image]]:
        return ((time, picture.colour) for time, picture in self.lazily())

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
