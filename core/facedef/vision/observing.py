"""Following one face through a clip, with the networks running on several frames at once."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from queue import SimpleQueue

import cv2
import numpy as np

from ..arrays import Bools, Floats, Image
from .closeups import Closeup, Closeups
from .finding import SETTLED, Performer, settle
from .networks import LANDMARK_SIZE, Crop, Networks
from .topology import COUNT, EYE_CORNERS, LOWER_LIP, UPPER_LIP
from .video import Video

# A frame's crop comes from the newest finished frame, so more workers mean a staler crop.
MAX_WORKERS = 4
DEEP_SEARCH_INTERVAL = 15  # frames; looking for a small face costs as much as tracking twenty
LONGEST_SKIP = 0.09  # seconds between two frames that the networks see
NEARLY_SHUT = 0.035  # the gap between the lips, in distances between the eyes' outer corners
GLIMPSE = 64  # pixels along the face's crop, in the pictures by which frames are compared
SUDDEN = 0.33  # of the face's contrast: a frame that departs this far from its neighbours' mean, anywhere, is looked at


@dataclass(frozen=True, eq=False)
class Observations:
    """What the networks saw. Frames without the face hold zeros."""

    size: tuple[int, int]  # width, height
    times: Floats  # (frames,) seconds
    found: Bools  # (frames,)
    landmarks: Floats  # (frames, 478, 3), as Networks.landmarks gives them
    scores: Floats  # (frames, 52), as Networks.scores gives them
    closeups: Closeups | None = None


@dataclass(eq=False)
class _Sighting:
    closeup: Closeup
    landmarks: Floats | None = None  # None in a frame that the networks skip
    scores: Floats | None = None


_Frame = tuple[float, Image, _Sighting | None]


def workers() -> int:
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(available or 1, MAX_WORKERS)


def observe(
    video: Video,
    face: int = 0,
    progress: Callable[[int], None] = lambda done: None,
    skipping: bool = True,
    enough: Callable[[], bool] = lambda: False,
) -> Observations:
    """Landmarks of one person in each frame: the largest face, or the `face`th from the left.

    When `skipping`, a frame that looks like the mean of its neighbours gets the mean of their landmarks.
    Once `enough` is true, the rest of the clip is left out.
    """
    times: list[float] = []
    found, skipped = [], []
    rows, closeups, performer = bytearray(), Closeups(), Performer(face)  # a list of rows would be copied at the end
    with one_thread_each(), closing(_follow(video, performer, skipping)) as sightings:
        for time, seen in sightings:
            row = np.zeros(3 * COUNT + 52, np.float32)
            if seen:
                closeups.add(len(times), seen.closeup)
            if seen and seen.landmarks is not None:
                row[:] = np.r_[seen.landmarks.ravel(), seen.scores]
            times.append(time)
            found.append(bool(seen))
            skipped.append(bool(seen and seen.landmarks is None))
            rows += row.tobytes()
            progress(len(times))
            if performer.last_seen and enough():
                break
    if performer.last_seen is None:
        raise performer.never_found(video.path.name)
    table = np.frombuffer(rows, np.float32).reshape(len(times), -1)
    for frame in np.flatnonzero(skipped):  # always after a frame with the face
        after = frame + 1 if frame + 1 < len(times) and found[frame + 1] else frame - 1
        share = (times[frame] - times[frame - 1]) / (times[after] - times[frame - 1]) if after > frame else 0
        table[frame] = (1 - share) * table[frame - 1] + share * table[after]
    landmarks = table[:, : 3 * COUNT].reshape(-1, COUNT, 3)
    return Observations(video.size, np.array(times), np.array(found), landmarks, table[:, 3 * COUNT :], closeups)


@contextmanager
def one_thread_each() -> Iterator[None]:
    """OpenCV's own threads gain less than running on several frames at once."""
    before = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        yield
    finally:
        cv2.setNumThreads(before)


def _is_between(images: list[Image], crop: Crop) -> bool:
    """Whether the face in the second of three frames is the mean of the others: no blink, no closure, no cut."""
    middle_part = slice(GLIMPSE // 5, -GLIMPSE // 6), slice(GLIMPSE // 4, -GLIMPSE // 4)
    greys = (cv2.cvtColor(crop.cut(image, 2 * GLIMPSE, sharp=False), cv2.COLOR_BGR2GRAY) for image in images)
    before, middle, after = (cv2.pyrDown(grey)[middle_part].astype(np.float32) for grey in greys)
    return float(cv2.blur(np.abs(middle - (before + after) / 2), (5, 3)).max()) < SUDDEN * float(middle.std())


def _lips_meet_between(before: Floats | None, after: Floats | None) -> bool:
    if before is None or after is None:
        return False
    both = np.array([before, after])[..., :2]
    gaps = np.linalg.norm((both[:, UPPER_LIP[3:6]] - both[:, LOWER_LIP[3:6]]).mean(axis=1), axis=1)
    gaps /= np.linalg.norm(both[:, EYE_CORNERS[0]] - both[:, EYE_CORNERS[1]], axis=1)
    return bool(gaps.min() < NEARLY_SHUT and abs(gaps[0] - gaps[1]) > NEARLY_SHUT / 2)


def _with_neighbours(video: Video) -> Iterator[list[tuple[float, Image]]]:
    """Each frame, and after it the ones before and after it if it has both."""
    frames = iter(video)
    before, frame = None, next(frames, None)
    while frame:
        after = next(frames, None)
        yield [frame, before, after] if before and after else [frame]
        before, frame = frame, after


def _follow(
    video: Video, performer: Performer, skipping: bool
) -> Generator[tuple[float, _Sighting | None], None, None]:
    count, searcher = workers(), Networks()
    idle: SimpleQueue[Networks] = SimpleQueue()
    for _ in range(count):
        idle.put(Networks())
    crop: Crop | None = None
    lost_for = 0

    def look(image: Image, crop: Crop, neighbours: list[Image]) -> _Sighting | None:
        cut = crop.cut(image, LANDMARK_SIZE)
        if neighbours and _is_between([neighbours[0], image, neighbours[1]], crop):
            return _Sighting(Closeup.of(crop, cut))
        networks = idle.get()
        try:
            landmarks = settle(networks, image, crop, cut)
            return None if landmarks is None else sighting(networks, image, landmarks, (crop, cut))
        finally:
            idle.put(networks)

    def sighting(networks: Networks, image: Image, landmarks: Floats, had: tuple[Crop, Image] | None) -> _Sighting:
        if had is None or Crop.around(landmarks).distance(had[0]) > SETTLED:
            had = Crop.around(landmarks), Crop.around(landmarks).cut(image, LANDMARK_SIZE)
        return _Sighting(Closeup.of(*had), landmarks, networks.scores(landmarks))

    def search(image: Image) -> _Sighting | None:
        landmarks = None
        if crop is not None:  # found again since this frame was queued
            landmarks = settle(searcher, image, crop)
        if landmarks is None:
            landmarks = performer.find(searcher, image, deep=lost_for % DEEP_SEARCH_INTERVAL == 0)
        return None if landmarks is None else sighting(searcher, image, landmarks, None)

    def finish(time: float, image: Image, job: Future[_Sighting | None] | None) -> _Frame:
        nonlocal crop, lost_for
        seen = job.result() if job else None
        if seen is None or (seen.landmarks is None and crop is None):
            seen = search(image)
        if seen is None:
            crop, lost_for = None, lost_for + 1
        elif seen.landmarks is not None:
            crop, lost_for = Crop.around(seen.landmarks), 0
        performer.last_seen = crop or performer.last_seen
        return time, image, seen

    def checked(frames: Iterator[_Frame]) -> Iterator[tuple[float, _Sighting | None]]:
        """A skipped frame waits for the next, and is looked at after all if the lips meet or part around it."""
        before: _Sighting | None = None
        waiting: _Frame | None = None
        for time, image, seen in frames:
            if waiting:
                own = waiting[2]
                if own and before and seen and _lips_meet_between(before.landmarks, seen.landmarks):
                    own = look(waiting[1], own.closeup.crop, []) or own
                yield waiting[0], own
            waiting = (time, image, seen) if seen and seen.landmarks is None else None
            if waiting is None:
                before = seen
                yield time, seen
        if waiting:
            yield waiting[0], waiting[2]

    def looked_at(pool: ThreadPoolExecutor) -> Iterator[_Frame]:
        queued: deque[tuple[float, Image, Future[_Sighting | None] | None]] = deque()
        for number, ((time, image), *others) in enumerate(_with_neighbours(video)):
            skippable = skipping and number % 2 and others and others[1][0] - others[0][0] < LONGEST_SKIP
            neighbours = [image for _, image in others] if skippable else []
            queued.append((time, image, pool.submit(look, image, crop, neighbours) if crop else None))
            while queued and (len(queued) > 2 * count or crop is None):
                yield finish(*queued.popleft())
        while queued:
            yield finish(*queued.popleft())

    with ThreadPoolExecutor(count) as pool:
        yield from checked(looked_at(pool))
