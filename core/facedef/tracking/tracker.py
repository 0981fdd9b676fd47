"""The tracker: from a clip's landmarks to deformation and head pose in every frame."""

from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints
from ..geometry.camera import Camera
from ..geometry.polyline import curved, resampled
from ..model.model import Model
from ..takes.take import Performer
from ..vision.observations import Observations
from ..vision.threads import one_thread_each, workers
from .acquaintance import Acquaintance
from .gaps import across_gaps
from .lid_closure import lid_closure
from .person.rest import Rest
from .skin.occlusion import Cover
from .solver import minimise
from .terms import energy
from .window import spans_of, windows

STEPS = 3  # of Levenberg-Marquardt; the first guess is so near that the data need linearising only once
ENDS = 4  # frames at each end that are all solved; the priors hold the outermost only by its neighbours
DOUBTFUL_MISFIT = 3.0  # times the clip's median misfit, at which a frame's confidence is one half
USUAL_MISFIT = 0.25  # variances; a clip that is mostly still has a lower median than any expression
DOUBTFUL_COVER = 0.12  # likewise, the share of the landmarks that is hidden


@dataclass(frozen=True, eq=False)
class Solution:
    rest: Rest
    rest_frame: int
    coordinates: Floats  # (frames, k) in the deformation space
    rotations: Floats  # (frames, 3, 3) head to camera
    positions: Floats  # (frames, 3) of the head's pivot in camera space
    confidence: Floats  # (frames,) from 0, where the face was not found, to 1


class _Shot:
    """Only frames that the networks saw are `solved`, since those between them say nothing more."""

    def __init__(self, observations: Observations, known: Acquaintance, without: Collection[str]) -> None:
        self._closeups, self._known, self._without, readings = observations.closeups, known, without, known.readings
        every = np.arange(len(readings.frames))
        blended = observations.blended is not None and observations.blended[readings.frames]
        self.solved = every[np.logical_not(blended) | (np.minimum(every, every[::-1]) < ENDS)]
        self._closure = lid_closure(readings.seen, known.rest.face.rest, readings.times)
        self._spans = spans_of(readings.times, known.model, self.solved)

    def solve(self, run: slice) -> Floats:
        """For a run of those frames: their states, and then the landmarks' misfit and the share that is hidden."""
        known, frames, flow = self._known, self.solved[run], None
        readings, views = known.readings[frames], known.views(frames)
        guess = known.first_guess(views, readings.seen)
        if known.skin and self._closeups:
            flow = known.skin.follow_sparsely(map(self._closeups.__getitem__, readings.frames), readings.times, guess)
        clear = self._clear(known.cover, known.cover.signs(flow, guess), frames) if known.cover and flow else None
        window = known.window(readings, views, guess, self._spans[run], self._closure[frames], flow, clear)
        states = minimise(energy(window, self._without), guess, STEPS)
        return np.c_[states, window.misfits.mean(axis=1), 1 - window.clear.mean(axis=1)]

    def _clear(self, cover: Cover, signs: Floats, frames: Ints) -> Floats:
        """Judged over all frames, so that doubt lingers as long whatever was skipped."""
        every = np.arange(frames[0], frames[-1] + 1)
        return cover.clearness(np.array([resampled(frames, each, every) for each in signs]))[frames - frames[0]]


def solve(
    observations: Observations,
    model: Model,
    camera: Camera,
    rest_frame: int | None = None,
    progress: Callable[[int], None] = lambda done: None,
    without: Collection[str] = (),
    performer: Performer | None = None,
) -> Solution:
    """Fit the model to the frames that show the face, and bridge the others.

    `without` names terms, or `occlusion`, that are left out to measure what they contribute.
    """
    with one_thread_each():
        known = Acquaintance(observations, model, camera, rest_frame, without, performer)
        shot, found, times, rows = _Shot(observations, known, without), known.readings.frames, known.readings.times, []
        runs, pool = windows(times[shot.solved]), ThreadPoolExecutor(workers())
        try:
            for (kept, run), part in zip(runs, pool.map(shot.solve, [run for _, run in runs]), strict=True):
                rows.append(part[kept.start - run.start : kept.stop - run.start])
                progress(int(found[shot.solved[kept.stop - 1]]) + 1)
        finally:
            pool.shutdown(cancel_futures=True)
    table = curved(times[shot.solved], np.concatenate(rows), times)
    solved, (misfits, hidden) = table[:, :-2], table[:, -2:].T.clip(0)
    confidence = np.zeros(len(observations.times))
    doubt = (misfits / (DOUBTFUL_MISFIT * max(np.median(misfits), USUAL_MISFIT))) ** 3 + (hidden / DOUBTFUL_COVER) ** 2
    confidence[found] = 1 / (1 + doubt)
    coordinates, rotations, positions = across_gaps(times, solved, known.reference, observations.times)
    return Solution(known.rest, int(found[known.rest.relaxed.frames[0]]), coordinates, rotations, positions, confidence)
