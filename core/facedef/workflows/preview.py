"""A film to check a take by: the footage with the fit drawn on it, beside a head that performs it."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np

from ..common.arrays import Floats, Image
from ..common.progress import Progress, counting, silent
from ..footage.movie import Movie
from ..footage.picture import Picture
from ..footage.sound import sound_of
from ..footage.video import Video
from ..footage.writing import write_video
from ..model.head import builtin_head
from ..model.portrait import STAGE, Portrait
from ..takes.fixes import landmarks_at
from ..takes.take import Take
from ..vision import topology
from ..vision.threads import one_thread_each, workers

HEIGHT = STAGE.height
BATCH = 8  # frames that are drawn at once
SURE, DOUBTFUL = np.array([120, 255, 120]), np.array([60, 60, 255])  # blue, green, red
SUBPIXEL_BITS = 4


def draw_contours(image: Image, landmarks: Floats, confidence: float) -> None:
    """Through landmarks (478, 2), in pixels from the top left corner."""
    fixed = np.round((landmarks - 0.5) * 2**SUBPIXEL_BITS).astype(np.int32)
    colour = (DOUBTFUL + (SURE - DOUBTFUL) * confidence).tolist()
    cv2.polylines(image, [fixed[line] for line in topology.CONTOURS], True, colour, 1, cv2.LINE_AA, SUBPIXEL_BITS)


def draw_fit(picture: Picture, take: Take, frame: int, size: tuple[int, int]) -> Image:
    """The frame at the preview's height, with the fitted face on it: green where sure, red where doubtful."""
    scale, image = HEIGHT / size[1], picture.colour
    while image.shape[0] >= 2 * HEIGHT:  # halving is quick, and bilinear sampling does for the rest
        image = cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    image = cv2.resize(image, (2 * max(round(size[0] * scale / 2), 1), HEIGHT))
    if take.geometry and take.footage and take.footage.found[frame]:
        points = landmarks_at(take, frame)
        draw_contours(image, take.footage.camera.project(points)[:, :2] * scale, take.confidence[frame])
    return image


def write_preview(
    path: str | os.PathLike[str],
    video: Video,
    take: Take,
    progress: Progress = silent,
    head_at: Callable[[int], Image] | None = None,
) -> None:
    """Write an MP4 with the clip's sound. `head_at` gives each frame's portrait, by default the built-in head's."""
    own, drawn = head_at or _builtin_portraits(take), counting(progress, "Drawing", len(take.times))
    frames = zip(range(len(take.times)), video.lazily(), strict=False)

    def pictures(pool: ThreadPoolExecutor) -> Iterator[tuple[float, Image]]:
        waiting: deque[tuple[int, Future[Image], Future[Image] | Image]] = deque()
        for frame, (_, picture) in frames:
            head = own(frame) if head_at else pool.submit(own, frame)  # a caller's may be for one thread only
            waiting.append((frame, pool.submit(draw_fit, picture, take, frame, video.size), head))
            while len(waiting) > (BATCH if frame + 1 < len(take.times) else 0):
                done, fit, head = waiting.popleft()
                yield take.times[done], np.hstack([fit.result(), head.result() if isinstance(head, Future) else head])
                drawn(done + 1)

    sound = sound_of(video.path, take.footage.offset) if take.footage and isinstance(video.source, Movie) else ()
    with one_thread_each(), ThreadPoolExecutor(workers()) as pool:
        write_video(Path(path), pictures(pool), take.rate or video.rate, sound)


def _builtin_portraits(take: Take) -> Callable[[int], Image]:
    head, turns = builtin_head(), take.head_turns().as_matrix().astype(np.float32)
    portrait = Portrait(head)
    return lambda frame: portrait.of(head.posed(take.expressions[frame]) @ turns[frame].T)
