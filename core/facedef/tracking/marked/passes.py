"""Passes through the clip, which take turns with refining the face's shape.

A pass follows the face outwards from each marked frame. What it saw of the skin corrects the shape and the lens, with
which the next may get further. The last pass runs back, and so may get past what stopped the others.
"""

from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from itertools import pairwise, takewhile
from threading import Event

import numpy as np

from ...common.arrays import Floats
from ...common.errors import FaceDefError
from ...common.progress import Progress, within
from ...vision.reel import Reel
from ...vision.threads import workers
from ..solver import DEFORMATION, POSE
from .fitting import Marked, fitted_to_skin, from_calmer_frame
from .following import GOOD, LOST, Follower, FrameFit

SHAPING = 4  # passes that may refine it, at most
WORTH = 0.1  # share of the frames that a pass must have won, and must have left, for another to follow
FrameFits = list[FrameFit | None]


def followed(
    marked: Marked, reel: Reel, rest_frame: int | None, progress: Progress, without: Collection[str]
) -> tuple[Marked, FrameFits, Floats]:
    """The face, where each frame shows it, and the flow's steps (frames, 6) from each frame to the next."""
    runs = _outwards(sorted(marked.marks), len(reel))
    marked, frame_fits, steps = _shaped(marked, reel, runs, rest_frame, within(progress, 0, 0.6), without)
    if calmer := from_calmer_frame(marked, frame_fits, rest_frame):
        marked, frame_fits, steps = _shaped(calmer, reel, runs, rest_frame, within(progress, 0.6, 0.8), without)
    follower = Follower(marked.face, reel, marked.states, marked.marks, True, without)
    poor = [run for run in runs if _good([frame_fits[frame] for frame in run]) < 1]
    frame_fits = _pass(follower, poor, frame_fits, within(progress, 0.8, 0.9))
    steps = _with_steps(steps, frame_fits)
    back = [run[::-1][: len(run) - (run.step < 0)] for run in runs]
    frame_fits = _pass(follower, back, frame_fits, within(progress, 0.9, 1))
    return marked, frame_fits, _with_steps(steps, frame_fits)


def _shaped(
    marked: Marked, reel: Reel, runs: list[range], rest_frame: int | None, progress: Progress, without: Collection[str]
) -> tuple[Marked, FrameFits, Floats]:
    """Likewise, after the passes that refine the shape. Each has half of the progress that is left."""
    steps = np.full((len(reel), POSE.stop), np.nan)
    frame_fits: FrameFits = [None] * len(reel)
    for share in pairwise(1 - 0.5 ** np.arange(SHAPING + 1)):
        follower = Follower(marked.face, reel, marked.states, marked.marks, False, without)
        before = _good(frame_fits)
        frame_fits = _pass(follower, runs, frame_fits, within(progress, *share))
        if rest_frame is not None and not ((own := frame_fits[rest_frame]) and own.quality > LOST):
            raise FaceDefError("The face is not visible in the rest frame; mark it there, or choose another.")
        focal = marked.face.camera.focal
        marked = fitted_to_skin(marked, frame_fits, rest_frame)
        growth = np.r_[np.ones(POSE.stop - 1), marked.face.camera.focal / focal]
        steps = _with_steps(steps, frame_fits) * growth
        frame_fits = [each and _stepped_back(each, growth) for each in frame_fits]
        if min(1 - _good(frame_fits), _good(frame_fits) - before) < WORTH:
            break
    return marked, frame_fits, steps


def _outwards(marked: list[int], frames: int) -> list[range]:
    """Runs from each marked frame to the middle between it and its neighbours."""
    middles = [(one + other) // 2 for one, other in pairwise(marked)]
    ends = zip(marked, [-1, *middles], [*middles, frames - 1], strict=True)
    return [run for frame, low, high in ends for run in (range(frame, low, -1), range(frame, high + 1))]


def _pass(follower: Follower, runs: list[range], earlier: FrameFits, progress: Progress) -> FrameFits:
    found: dict[int, FrameFit | None] = {}
    stop = Event()

    def follow(run: range) -> None:
        for frame, frame_fit in takewhile(lambda _: not stop.is_set(), follower.follow(run, earlier)):
            found[frame] = frame_fit

    with ThreadPoolExecutor(workers()) as pool:
        try:
            for job in [pool.submit(follow, run) for run in sorted(filter(None, runs), key=len, reverse=True)]:
                while wait([job], 0.1).not_done:
                    progress("Following", len(found) / len(earlier))
                job.result()
        finally:
            stop.set()
    return [found.get(frame, each) for frame, each in enumerate(earlier)]


def _good(frame_fits: FrameFits) -> float:
    return float(np.mean([each is not None and each.quality > GOOD for each in frame_fits]))


def _stepped_back(frame_fit: FrameFit, growth: Floats) -> FrameFit:
    """For another lens, with factors (6,) on the pose."""
    return replace(frame_fit, state=np.r_[frame_fit.state[POSE] * growth, frame_fit.state[DEFORMATION]], step=None)


def _with_steps(steps: Floats, frame_fits: FrameFits) -> Floats:
    steps = steps.copy()
    for frame, each in enumerate(frame_fits):
        if each and each.step:
            steps[frame - (each.step[0] > 0)] = each.step[0] * each.step[1]
    return steps
