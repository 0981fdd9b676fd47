"""Keeping a feed's pictures and sound as a video, beside whatever else is done with them."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import chain
from pathlib import Path
from queue import Full, Queue

from ...common.arrays import Image
from ..writing import record_video
from .feed import Arrival, Feed

WAITING = 60  # pictures; beyond that, the feed waits for the encoder


class Recorder:
    def __init__(self, path: Path, feed: Feed, start: float) -> None:
        """It keeps the pictures from the feed's time `start` on."""
        self.path = path
        self.start = start
        self.frames = 0
        self._rate = feed.rate
        self._sound = feed.listen()
        self._queue = Queue[Arrival | None](WAITING)
        pool = ThreadPoolExecutor(1)
        self._writing = pool.submit(self._write)
        pool.shutdown(wait=False)

    def add(self, arrival: Arrival) -> None:
        """Raises FaceDefError if the file can no longer be written."""
        if arrival.time >= self.start:
            self._put(arrival)
            self.frames += 1

    def close(self) -> None:
        self._put(None)
        self._writing.result()

    def _put(self, arrival: Arrival | None) -> None:
        while not self._writing.done():
            with suppress(Full):
                return self._queue.put(arrival, timeout=0.1)
        return self._writing.result()

    def _write(self) -> None:
        def pictures(first: Arrival) -> Iterator[tuple[float, Image]]:
            for each in chain([first], iter(self._queue.get, None)):
                image = each.picture.colour
                yield each.time - first.time, image[: image.shape[0] // 2 * 2, : image.shape[1] // 2 * 2]

        if first := self._queue.get():
            record_video(self.path, pictures(first), self._rate, self._sound(first))
