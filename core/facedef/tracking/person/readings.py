"""What the networks saw of a face, as if from the front."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...common.arrays import Floats, Ints
from ...geometry.camera import Camera
from ...model.model import Model
from ...model.response import Views
from ...takes.take import Footage
from ...vision.observations import Observations
from ..landmark_model import USED, LandmarkModel
from .cues import read_cues

AT_ONCE = 240  # frames, which bounds the memory
CUE_DISTANCE = 0.6  # metres. Cues are read as if the face were this far, so that a wrong lens is no expression.
CUE_SAMPLES = 12  # frames on which the difference that this makes is measured


def evenly(count: int, most: int) -> Ints:
    """Up to `most` indices that are spread over `count` frames."""
    return np.unique(np.linspace(0, count - 1, most).astype(int))


def observations_of(times: Floats, footage: Footage) -> Observations:
    return Observations(times, footage.found, footage.landmarks, footage.scores, footage.folds)


@lru_cache(maxsize=2)
def _stock(model: Model) -> Floats:
    return model.landmarks.sample(model.template.vertices) + model.response.bias


def views_of(model: Model, landmarks: Floats, camera: Camera) -> Views:
    return Views.of(landmarks, camera, _stock(model), model.response.stability)


@dataclass(frozen=True, eq=False)
class Readings:
    """Of the frames that show the face."""

    frames: Ints  # (f,) which those are
    times: Floats  # (f,) seconds
    seen: Floats  # (f, l, 3) the landmarks that are USED, in head space
    turns: Floats  # (f,) the head's angles from the front
    scores: Floats  # (f, 52)
    cues: Floats  # (f, cues)
    shifts: tuple[Floats, float]  # of the landmarks and of the pitch, to where the cues are read

    def __getitem__(self, some: Ints) -> "Readings":
        return replace(self, **{name: each[some] for name, each in vars(self).items() if name != "shifts"})

    def further(self, model: Model, time: float, views: Views, scores: Floats, folds: Floats) -> "Readings":
        """Of one more frame from the same camera."""
        seen = LandmarkModel.generic(model).frontal(views)
        cues = read_cues(seen + self.shifts[0], scores[None], folds[None], views.rotations[:, 2, 1] + self.shifts[1])
        return Readings(np.zeros(1, int), np.array([time]), seen, views.turns(), scores[None], cues, self.shifts)

    @staticmethod
    def of(observations: Observations, camera: Camera, model: Model) -> "Readings":
        generic, frames = LandmarkModel.generic(model), np.flatnonzero(observations.found)
        seen, (turns, pitches) = np.empty((len(frames), len(USED), 3), np.float32), np.empty((2, len(frames)))
        for run in (slice(start, start + AT_ONCE) for start in range(0, len(frames), AT_ONCE)):
            views = views_of(model, observations.landmarks[frames[run]], camera)
            seen[run], turns[run], pitches[run] = generic.frontal(views), views.turns(), views.rotations[:, 2, 1]
        scores, folds = observations.scores[frames], None if observations.folds is None else observations.folds[frames]
        some = evenly(len(frames), CUE_SAMPLES)
        landmarks = observations.landmarks[frames[some]]
        further = CUE_DISTANCE / float(np.median(views_of(model, landmarks, camera).distances))
        views = views_of(model, landmarks, replace(camera, focal=camera.focal * further))
        shift = (generic.frontal(views) - seen[some]).mean(axis=0)
        bow = float((views.rotations[:, 2, 1] - pitches[some]).mean())
        cues = read_cues(seen + shift, scores, folds, pitches + bow)
        return Readings(frames, observations.times[frames], seen, turns, scores, cues, (shift, bow))
