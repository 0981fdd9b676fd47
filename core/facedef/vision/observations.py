"""What the networks see of one face in a whole clip, with several frames being looked at at once."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..common.arrays import Bools, Floats, Image
from ..footage.picture import Picture
from .closeups import Closeups
from .finding.selection import FaceSelector, Glances
from .following import FaceFollower, Frame, Sighting
from .shading import FOLDS
from .skipping import filled, groups
from .threads import ahead, one_thread_each, workers
from .topology import COUNT

WAITING = 4  # groups of frames; with fewer, a core would idle while one is filled in


@dataclass(frozen=True, eq=False)
class Observations:
    """Frames without the face hold zeros."""

    times: Floats  # (frames,) seconds
    found: Bools  # (frames,)
    landmarks: Floats  # (frames, 478, 3), as Networks.landmarks gives them
    scores: Floats  # (frames, 52), as Networks.scores gives them
    folds: Floats | None = None  # (frames, 5), as shading.folds gives them
    closeups: Closeups | None = None
    blended: Bools | None = None  # (frames,) those that the networks skipped


def observe(
    pictures: Iterable[tuple[float, Image | Picture]],
    name: str,
    face: int = 0,
    progress: Callable[[int], None] = lambda done: None,
    skipping: bool = True,
    enough: Callable[[], bool] = lambda: False,
    searching: Callable[[int], None] | None = None,
    glances: Glances | None = None,
) -> Observations:
    """Landmarks of one person in pictures with their times: the largest face, or the `face`th from the left.

    When `skipping`, frames that look like a blend of two others get a blend of their landmarks.
    Once `enough` is true, the rest of the clip is left out. `searching` is the progress until a face is seen.
    `glances` look ahead in the same clip, to tell people from posters.
    """
    selector, log, found = FaceSelector(face, glances), Log(), False
    frames = (Frame(time, Picture.of(image)) for time, image in pictures)
    with one_thread_each(), ThreadPoolExecutor(workers()) as pool, ThreadPoolExecutor(1) as reader:
        for time, seen in _followed(ahead(groups(frames), 2, reader), FaceFollower(selector), pool, skipping):
            log.add(time, seen)
            found = found or bool(seen)
            (progress if found else searching or progress)(len(log.times))
            if found and enough():
                break
    if not found:
        raise selector.never_found(name)
    return log.observations()


def _followed(
    frames: Iterable[list[Frame]], follower: FaceFollower, pool: ThreadPoolExecutor, skipping: bool
) -> Iterator[tuple[float, Sighting | None]]:
    """The face is followed from the end of one group to the end of the next, and the pool fills in between."""
    waiting: deque[tuple[list[float], Future[list[Sighting | None]] | None, list[Sighting | None]]] = deque()
    last: tuple[Frame, Sighting] | None = None
    for group in chain(frames, [[]]):
        if group:
            times = [frame.time for frame in group]
            if last and len(group) > 1 and (end := follower.leap(group[-1])):
                waiting.append((times, pool.submit(filled, follower, [last[0], *group], last[1], end, skipping), [end]))
            else:
                waiting.append((times, None, [follower.follow(frame) for frame in group]))
            last = (group[-1], end) if (end := waiting[-1][2][-1]) else None
        while len(waiting) > (WAITING if group and last else 0):
            times, inner, others = waiting.popleft()
            yield from zip(times, [*(inner.result() if inner else ()), *others], strict=True)


class Log:
    """Collects sightings as bytes, since a list of rows would be copied at the end."""

    def __init__(self) -> None:
        self.times: list[float] = []
        self._found, self._blended = list[bool](), list[bool]()
        self._rows, self._closeups = bytearray(), Closeups()

    def add(self, time: float, seen: Sighting | None) -> None:
        row = np.zeros(3 * COUNT + 52 + len(FOLDS), np.float32)
        if seen:
            self._closeups.add(len(self.times), seen.closeup)
            np.concatenate([seen.landmarks.ravel(), seen.scores, seen.folds], out=row)
        self.times.append(time)
        self._found.append(bool(seen))
        self._blended.append(bool(seen and seen.blended))
        self._rows += row.tobytes()

    def observations(self) -> Observations:
        table = np.frombuffer(self._rows, np.float32).reshape(len(self.times), -1)
        landmarks, scores, folds = np.split(table, [3 * COUNT, -len(FOLDS)], axis=1)
        times, found, blended = np.array(self.times), np.array(self._found), np.array(self._blended)
        return Observations(times, found, landmarks.reshape(-1, COUNT, 3), scores, folds, self._closeups, blended)
