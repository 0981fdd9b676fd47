"""Following one face through a clip, with the networks running on several frames at once."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from queue import SimpleQueue

import cv2
import numpy as np

from ..arrays import Bools, Floats, Image
from .finding import TILE_LEVELS, Performer, find_faces, settle
from .networks import Crop, Networks
from .topology import COUNT
from .video import Video

# A frame's crop comes from the newest finished frame, so more workers mean a staler crop.
MAX_WORKERS = 4
DEEP_SEARCH_INTERVAL = 15  # frames; looking for a small face costs as much as tracking twenty

Sighting = tuple[Floats, Floats]  # landmarks and scores


@dataclass(frozen=True, eq=False)
class Observations:
    """What the networks saw. Frames without the face hold zeros."""

    size: tuple[int, int]  # width, height
    times: Floats  # (frames,) seconds
    found: Bools  # (frames,)
    landmarks: Floats  # (frames, 478, 3), as Networks.landmarks gives them
    scores: Floats  # (frames, 52), as Networks.scores gives them


def observe(video: Video, face: int = 0, progress: Callable[[int], None] = lambda done: None) -> Observations:
    """Landmarks of one person in each frame: the largest face, or the `face`th from the left."""
    times: list[float] = []
    sightings: list[Sighting | None] = []
    performer = Performer(face)
    with _one_thread_per_network():
        for time, sighting in _follow(video, performer):
            times.append(time)
            sightings.append(sighting)
            progress(len(times))
    if performer.last_seen is None:
        raise performer.never_found(video.path.name)
    nothing = np.zeros((COUNT, 3), np.float32), np.zeros(52, np.float32)
    landmarks, scores = (np.array(rows) for rows in zip(*(seen or nothing for seen in sightings), strict=True))
    return Observations(video.size, np.array(times), np.array([bool(seen) for seen in sightings]), landmarks, scores)


@contextmanager
def _one_thread_per_network() -> Iterator[None]:
    before = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        yield
    finally:
        cv2.setNumThreads(before)


def _follow(video: Video, performer: Performer) -> Iterator[tuple[float, Sighting | None]]:
    workers = min(os.cpu_count() or 1, MAX_WORKERS)
    idle: SimpleQueue[Networks] = SimpleQueue()
    for _ in range(workers):
        idle.put(Networks())
    searcher = Networks()
    crop: Crop | None = None
    lost_for = 0

    def look(image: Image, crop: Crop) -> Sighting | None:
        networks = idle.get()
        try:
            landmarks = settle(networks, image, crop)
            return None if landmarks is None else (landmarks, networks.scores(landmarks))
        finally:
            idle.put(networks)

    def search(image: Image) -> Sighting | None:
        deep = lost_for % DEEP_SEARCH_INTERVAL == 0
        landmarks = None
        if crop is not None:  # found again since this frame was queued
            landmarks = settle(searcher, image, crop)
        if landmarks is None:
            landmarks = performer.pick(find_faces(searcher, image, len(TILE_LEVELS) if deep else 1))
        return None if landmarks is None else (landmarks, searcher.scores(landmarks))

    def finish(time: float, image: Image, job: Future[Sighting | None] | None) -> tuple[float, Sighting | None]:
        nonlocal crop, lost_for
        sighting = (job.result() if job else None) or search(image)
        crop, lost_for = (Crop.around(sighting[0]), 0) if sighting else (None, lost_for + 1)
        performer.last_seen = crop or performer.last_seen
        return time, sighting

    with ThreadPoolExecutor(workers) as pool:
        queued: deque[tuple[float, Image, Future[Sighting | None] | None]] = deque()
        for time, image in video:
            queued.append((time, image, pool.submit(look, image, crop) if crop else None))
            while queued and (len(queued) > workers or crop is None):
                yield finish(*queued.popleft())
        while queued:
            yield finish(*queued.popleft())
