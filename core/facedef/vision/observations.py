"""What the networks see of one face in a whole clip, with several frames being looked at at once."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats, Image
from .closeups import Closeups
from .following import FaceFollower, Sighting
from .selection import FaceSelector
from .shading import FOLDS
from .skipping import lips_meet_between, with_neighbours
from .threads import one_thread_each, workers
from .topology import COUNT

_Frame = tuple[float, Image, Sighting | None]


@dataclass(frozen=True, eq=False)
class Observations:
    """Frames without the face hold zeros."""

    times: Floats  # (frames,) seconds
    found: Bools  # (frames,)
    landmarks: Floats  # (frames, 478, 3), as Networks.landmarks gives them
    scores: Floats  # (frames, 52), as Networks.scores gives them
    folds: Floats | None = None  # (frames, 5), as shading.folds gives them
    closeups: Closeups | None = None


def observe(
    pictures: Iterable[tuple[float, Image]],
    name: str,
    face: int = 0,
    progress: Callable[[int], None] = lambda done: None,
    skipping: bool = True,
    enough: Callable[[], bool] = lambda: False,
    searching: Callable[[int], None] | None = None,
) -> Observations:
    """Landmarks of one person in pictures with their times: the largest face, or the `face`th from the left.

    When `skipping`, a frame that looks like the mean of its neighbours gets the mean of their landmarks.
    Once `enough` is true, the rest of the clip is left out. `searching` is the progress until a face is seen.
    """
    selector, log = FaceSelector(face), _Log()
    with one_thread_each(), ThreadPoolExecutor(workers()) as pool:
        follower = FaceFollower(selector, workers())
        for time, seen in _without_skipped_closures(_followed(pictures, follower, pool, skipping), follower):
            log.add(time, seen)
            (progress if selector.last_seen else searching or progress)(len(log.times))
            if selector.last_seen and enough():
                break
    if selector.last_seen is None:
        raise selector.never_found(name)
    return log.observations()


def _followed(
    pictures: Iterable[tuple[float, Image]], follower: FaceFollower, pool: ThreadPoolExecutor, skipping: bool
) -> Iterator[_Frame]:
    """Each picture with the face in it. While the face is in sight, the pool looks a few pictures ahead."""
    queued: deque[tuple[float, Image, Future[Sighting | None] | None]] = deque()

    def oldest() -> _Frame:
        time, image, job = queued.popleft()
        return time, image, follower.advance(image, job.result() if job else None)

    ahead = 2 * workers()
    for time, image, neighbours in with_neighbours(pictures):
        crop = follower.crop
        job = pool.submit(follower.look, image, crop, neighbours if skipping else None) if crop else None
        queued.append((time, image, job))
        while queued and (len(queued) > ahead or follower.crop is None):
            yield oldest()
    while queued:
        yield oldest()


def _without_skipped_closures(
    frames: Iterator[_Frame], follower: FaceFollower
) -> Iterator[tuple[float, Sighting | None]]:
    """A skipped frame waits for the next, and is looked at after all if the lips meet or part around it."""
    before: Sighting | None = None
    waiting: _Frame | None = None
    for time, image, seen in frames:
        if waiting:
            own = waiting[2]
            if own and before and seen and lips_meet_between(before.landmarks, seen.landmarks):
                own = follower.look(waiting[1], own.closeup.crop) or own
            yield waiting[0], own
        waiting = (time, image, seen) if seen and seen.landmarks is None else None
        if waiting is None:
            before = seen
            yield time, seen
    if waiting:
        yield waiting[0], waiting[2]


class _Log:
    """Collects sightings as bytes, since a list of rows would be copied at the end."""

    def __init__(self) -> None:
        self.times: list[float] = []
        self._found: list[bool] = []
        self._skipped: list[int] = []
        self._rows, self._closeups = bytearray(), Closeups()

    def add(self, time: float, seen: Sighting | None) -> None:
        row = np.zeros(3 * COUNT + 52 + len(FOLDS), np.float32)
        if seen:
            self._closeups.add(len(self.times), seen.closeup)
            if seen.landmarks is None:
                self._skipped.append(len(self.times))
            else:
                row[:] = np.r_[seen.landmarks.ravel(), seen.scores, seen.folds]
        self.times.append(time)
        self._found.append(bool(seen))
        self._rows += row.tobytes()

    def observations(self) -> Observations:
        times, found = np.array(self.times), np.array(self._found)
        table = np.frombuffer(self._rows, np.float32).reshape(len(times), -1)
        for frame in self._skipped:  # always after a frame with the face
            after = frame + 1 if frame + 1 < len(times) and found[frame + 1] else frame - 1
            share = (times[frame] - times[frame - 1]) / (times[after] - times[frame - 1]) if after > frame else 0
            table[frame] = (1 - share) * table[frame - 1] + share * table[after]
        landmarks, scores, folds = np.split(table, [3 * COUNT, -len(FOLDS)], axis=1)
        return Observations(times, found, landmarks.reshape(-1, COUNT, 3), scores, folds, self._closeups)
