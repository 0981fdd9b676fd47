"""The tracker: from a clip's landmarks to deformation and head pose in every frame."""

from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation
from threadpoolctl import threadpool_limits

from ..common.arrays import Floats, Ints
from ..common.errors import FaceDefError
from ..geometry.camera import Camera
from ..model.model import Model
from ..model.response import Views
from ..takes.take import Performer
from ..vision.observations import Observations
from ..vision.threads import one_thread_each, workers
from .gaps import across_gaps
from .landmark_model import USED, amounts_of
from .lid_closure import lid_closure
from .person.adaptation import adapted
from .person.performer import relaxed_performer
from .person.readings import Readings, evenly, views_of
from .person.rest import Rest, relax, rest_face, true_shape
from .projection import Projection
from .skin import occlusion
from .skin.chart import SkinChart
from .skin.flow import FlowResult, SkinFlow
from .solver import DEFORMATION, ROTATION, minimise
from .terms import energy, motion_prior
from .window import Window, spans_of, windows

STEPS = 3  # of Levenberg-Marquardt; the first guess is so near that the data need linearising only once
GUESS_WEIGHT = 0.05  # of the landmarks, in holding the skin's follower near their guess
SAMPLES = 32  # frames that show how the face usually looks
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
    """What all frames share. Its arrays cover the frames that show the face."""

    def __init__(
        self,
        observations: Observations,
        model: Model,
        camera: Camera,
        rest_frame: int | None,
        without: Collection[str],
        performer: Performer | None,
    ) -> None:
        self._observations, self._model, self._camera, self._without = observations, model, camera, without
        self._readings = readings = Readings.of(observations, camera, model)
        self.found, self.times, self._seen = readings.frames, readings.times, readings.seen
        known = relaxed_performer(performer, model) if performer else None
        relaxed = relax(model, readings, _among_found(rest_frame, observations), known)
        rest = rest_face(model, relaxed, true_shape(model, performer)[0])
        self.rest = rest = (
            rest if "adaptation" in without else replace(rest, face=adapted(model, rest.face, self._seen))
        )
        # Through the ARKit weights, so that what a reading asks for reaches the character's keys.
        self._shapes = np.tensordot(
            model.to_arkit @ model.from_arkit, model.landmarks[USED].sample(rest.displacements), 1
        )
        self._closure = lid_closure(self._seen, rest.face.rest, self.times)
        self._spans = spans_of(self.times, model)
        self._precision = np.linalg.inv(model.prior.pose_moments())
        views = self._views(rest.relaxed.frames)
        self.reference = Rotation.from_matrix(views.aims[0].T @ views.rotations[0])
        self._skin = self._learn_skin(views) if "skin" not in without else None

    def _views(self, frames: slice | Ints) -> Views:
        return views_of(self._model, self._observations.landmarks[self.found[frames]], self._camera)

    def _first_guess(self, views: Views, seen: Floats) -> Floats:
        """States from a linear fit of each frame alone."""
        face = self.rest.face
        coordinates, drift = amounts_of(seen - face.rest, face, [(face.shapes, self._precision)])
        turn, shift, growth = drift[:, :3], drift[:, 3:6], drift[:, 6:]
        rotations = Rotation.from_matrix(views.aims.swapaxes(1, 2) @ views.rotations) * Rotation.from_rotvec(turn)
        positions = (views.positions + (views.rotations @ shift[..., None])[..., 0]) / (1 + growth).clip(0.5)
        return np.c_[
            (rotations * self.reference.inv()).as_rotvec(), (positions[:, None] @ views.aims)[:, 0], coordinates
        ]

    def _learn_skin(self, views: Views) -> SkinFlow | None:
        model, rest, closeups = self._model, self.rest, self._observations.closeups
        shapes = np.tensordot(model.to_arkit @ model.from_arkit, rest.displacements, 1)  # as a character will make them
        chart = SkinChart.of(rest.mesh, shapes, model.landmarks)
        if closeups is None or not len(chart.points):
            return None
        whitened = (rest.face.shapes / rest.face.noise).reshape(len(shapes), -1)
        precision = motion_prior.WEIGHT * self._precision + GUESS_WEIGHT * whitened @ whitened.T
        skin = SkinFlow(chart, closeups, self._camera, self.reference.as_matrix(), precision)
        states = self._first_guess(views, self._seen[rest.relaxed.frames])
        states[:, DEFORMATION] = states[:, DEFORMATION].mean(axis=0)
        samples = evenly(len(self.found), SAMPLES)
        sampled = self._first_guess(self._views(samples), self._seen[samples])
        skin.learn(self.found[rest.relaxed.frames], states, self.found[samples], sampled)
        return skin

    def _clearness(self, chart: SkinChart, followed: FlowResult, states: Floats) -> Floats:
        moves = np.linalg.norm(np.tensordot(followed.energy.states[:, DEFORMATION], chart.point_shapes, (1, 2)), axis=2)
        turns = np.linalg.norm(states[:, ROTATION][:, :2], axis=1)
        seen = followed.matches, followed.facings, followed.strange
        return occlusion.clearness(chart, self.rest.face.rest, *seen, moves, turns)

    def _window(self, run: slice) -> Window:
        views, seen, times = self._views(run), self._seen[run], self.times[run]
        guess, clear = self._first_guess(views, seen), np.ones(seen.shape[:2])
        flow = self._skin.follow_sparsely(self.found[run], times, guess) if self._skin else None
        if self._skin and flow and "occlusion" not in self._without:
            clear = self._clearness(self._skin.chart, flow, guess)
        return Window(
            model=self._model,
            rest=self.rest,
            shapes=self._shapes,
            times=times,
            spans=self._spans[run],
            guess=guess,
            projection=Projection(self.rest.face, views, self.reference.as_matrix()),
            seen=seen,
            scores=self._readings.scores[run],
            cues=self._readings.cues[run],
            closure=self._closure[run],
            flow=flow,
            clear=clear,
        )

    def solve(self, run: slice) -> Floats:
        """For a run of frames: their states, and then the landmarks' misfit and the share that is hidden."""
        window = self._window(run)
        states = minimise(energy(window, self._without), window.guess, STEPS)
        return np.c_[states, window.misfits.mean(axis=1), 1 - window.clear.mean(axis=1)]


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
    # The matrices are small, and BLAS threads cost more than they save on them.
    with threadpool_limits(1), one_thread_each():
        shot, rows = _Shot(observations, model, camera, rest_frame, without, performer), []
        runs, pool = windows(shot.times), ThreadPoolExecutor(workers())
        try:
            for (kept, run), part in zip(runs, pool.map(shot.solve, [run for _, run in runs]), strict=True):
                rows.append(part[kept.start - run.start : kept.stop - run.start])
                progress(int(shot.found[kept.stop - 1]) + 1)
        finally:
            pool.shutdown(cancel_futures=True)
    table = np.concatenate(rows)
    solved, (misfits, hidden) = table[:, :-2], table[:, -2:].T
    confidence = np.zeros(len(observations.times))
    doubt = (misfits / (DOUBTFUL_MISFIT * max(np.median(misfits), USUAL_MISFIT))) ** 3 + (hidden / DOUBTFUL_COVER) ** 2
    confidence[shot.found] = 1 / (1 + doubt)
    coordinates, rotations, positions = across_gaps(shot.times, solved, shot.reference, observations.times)
    rest_frame = int(shot.found[shot.rest.relaxed.frames[0]])
    return Solution(shot.rest, rest_frame, coordinates, rotations, positions, confidence)


def _among_found(frame: int | None, observations: Observations) -> int | None:
    if frame is None:
        return None
    if not 0 <= frame < len(observations.found):
        raise FaceDefError(f"The rest frame is {frame}, but the clip has frames 0 to {len(observations.found) - 1}.")
    if not observations.found[frame]:
        raise FaceDefError(f"Frame {frame} cannot be the rest frame, because the face is not visible in it.")
    return int(observations.found[:frame].sum())
