"""A film to check a take by: the footage with the fit drawn on it, beside a head that performs it."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np

from ..common.arrays import Floats, Image
from ..common.progress import Progress, counting, silent
from ..common.units import MM
from ..footage.picture import Picture
from ..footage.video import Video
from ..footage.writing import write_video
from ..formats.kinds import COMMENT
from ..model.builtin import builtin_model
from ..model.head import builtin_head
from ..model.portrait import STAGE, Portrait
from ..takes.fixes import landmarks_at
from ..takes.showing import fit_colours
from ..takes.take import Take
from ..vision import topology
from ..vision.threads import one_thread_each, workers
from .speech.listening import sound_in_step

HEIGHT = STAGE.height
AHEAD = 6  # frames that are drawn at once
FADED = 1.5 * MM  # a move between frames that can be faded and not drawn; about a pixel and a half
LANDMARK_STRIDE = 3  # it is measured at every so many landmarks
SUBPIXEL_BITS = 4


def draw_contours(image: Image, landmarks: Floats, confidence: float) -> None:
    """Through landmarks (478, 2), in pixels from the top left corner."""
    fixed = np.round((landmarks - 0.5) * 2**SUBPIXEL_BITS).astype(np.int32)
    colour = (255 * fit_colours(np.array(confidence))[::-1]).tolist()
    cv2.polylines(image, [fixed[line] for line in topology.CONTOURS], False, colour, 1, cv2.LINE_AA, SUBPIXEL_BITS)


def draw_fit(picture: Picture, take: Take, frame: int, size: tuple[int, int]) -> Image:
    """The frame at the preview's height, with the fitted face on it: green where sure, red where doubtful."""
    scale = HEIGHT / size[1]
    image = picture.colour
    while image.shape[0] >= 2 * HEIGHT:  # halving is quick, and bilinear sampling does for the rest
        image = cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    image = cv2.resize(image, (2 * max(round(size[0] * scale / 2), 1), HEIGHT))
    if take.geometry and take.filming and take.found[frame]:
        points = landmarks_at(take, frame)
        draw_contours(image, take.filming.camera.project(points)[:, :2] * scale, take.confidence[frame])
    return image


def write_preview(
    path: str | os.PathLike[str],
    video: Video,
    take: Take,
    progress: Progress = silent,
    head_at: Callable[[int], Image] | None = None,
) -> None:
    """Write an MP4 with the clip's sound. `head_at` gives each frame's portrait, by default the built-in head's."""
    drawn = counting(progress, "Drawing", len(take.times))

    def pictures(pool: ThreadPoolExecutor) -> Iterator[tuple[float, Image]]:
        frames = range(len(take.times))
        fits = (
            pool.submit(draw_fit, each[1], take, at, video.size)
            for at, each in zip(frames, video.lazily(), strict=False)
        )
        heads = map(head_at, frames) if head_at else _builtin_portraits(take, pool)
        for frame, fit, head in zip(frames, _results(fits), heads, strict=False):
            yield take.times[frame], np.hstack([fit, head])
            drawn(frame + 1)

    sound = sound_in_step(take, video)
    with one_thread_each(), ThreadPoolExecutor(workers()) as pool:
        write_video(Path(path), pictures(pool), take.rate or video.rate, sound, COMMENT)


def _results(jobs: Iterable[Future[Image]]) -> Iterator[Image]:
    """With a few jobs started ahead."""
    waiting: deque[Future[Image]] = deque()
    for job in jobs:
        waiting.append(job)
        if len(waiting) > AHEAD:
            yield waiting.popleft().result()
    yield from (job.result() for job in waiting)


def _builtin_portraits(take: Take, pool: ThreadPoolExecutor) -> Iterator[Image]:
    """Where the head moves little, every second picture is the mean of its neighbours."""
    head = builtin_head()
    turns = take.head_turns().as_matrix().astype(np.float32).swapaxes(1, 2)
    portrait = Portrait(head)
    marks = builtin_model().landmarks[::LANDMARK_STRIDE]
    moves = np.tensordot(take.expressions.astype(np.float32), marks.sample(head.shapes).astype(np.float32), 1)
    places = ((marks.sample(head.vertices) + moves) @ turns)[..., :2]
    faded = np.zeros(len(turns), bool)
    steps = np.abs(np.diff(places, axis=0)).max(axis=(1, 2))
    faded[1:-1:2] = (np.maximum(steps[:-1], steps[1:]) < FADED)[::2]

    def painted(frame: int) -> Image:
        return portrait.of(head.posed(take.expressions[frame]) @ turns[frame])

    frames = np.flatnonzero(~faded).tolist()
    last = None
    for frame, image in zip(frames, _results(pool.submit(painted, each) for each in frames), strict=True):
        if last is not None and faded[frame - 1]:
            yield cv2.addWeighted(last, 0.5, image, 0.5, 0)
        yield (last := image)
