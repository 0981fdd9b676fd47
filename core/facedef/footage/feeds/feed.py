"""What a live source gives, and a clip as one."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ...common.arrays import Floats
from ..movie import Movie
from ..picture import Picture
from ..sound import sound_of
from ..video import Video


@dataclass(frozen=True, eq=False)
class Arrival:
    time: float  # seconds from the first frame, by the source's own clock
    at: float  # when it came, by time.monotonic
    picture: Picture


Sound = Callable[[Arrival], Iterator[Floats]]  # from a picture on, as `sound_of` gives it


class Feed(Protocol):
    name: str
    size: tuple[int, int]
    rate: float
    patience: float | None  # seconds without a picture, after which it counts as gone

    def arrivals(self) -> Iterator[Arrival]:
        """Each when it comes. Raises FaceDefError if the source fails."""

    def listen(self) -> Sound:
        """Called some time before the sound is wanted."""

    def close(self) -> None: ...


class PlayedClip:
    """It stands on its first picture until the second is asked for."""

    def __init__(self, path: Path) -> None:
        self._video = video = Video(path)
        self.name = path.name
        self.size = video.size
        self.rate = video.rate
        self.patience: float | None = None

    def arrivals(self) -> Iterator[Arrival]:
        zero = None
        for seconds, picture in self._video.lazily():
            if zero is not None:
                time.sleep(max(zero + seconds - time.monotonic(), 0))
            yield Arrival(seconds, time.monotonic() if zero is None else zero + seconds, picture)
            zero = zero or time.monotonic()

    def listen(self) -> Sound:
        video = self._video
        if not isinstance(video.source, Movie):
            return lambda first: iter(())
        return lambda first: sound_of(video.path, video.offset + first.time)

    def close(self) -> None:
        """The file is closed with its pictures."""
