"""Turning a face to the front, so that its frames can be compared whatever the head does."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.evidence import Evidence
from ...geometry.camera import Camera
from ...model.model import Model
from ...model.response import Views
from ..landmark_model import USED, LandmarkModel
from .cues import read_cues

AT_ONCE = 240  # frames, which bounds the memory
CUE_DISTANCE = 0.6  # metres. Cues are read as if the face were this far, so that a wrong lens is no expression.
CUE_SAMPLES = 12  # frames on which the difference that this makes is measured


def evenly(count: int, most: int) -> Ints:
    """Up to `most` indices that are spread over `count` frames."""
    return np.unique(np.linspace(0, count - 1, most).astype(int))


@lru_cache(maxsize=2)
def _template_landmarks(model: Model) -> Floats:
    return model.landmarks.sample(model.template.vertices) + model.response.bias


def views_of(model: Model, landmarks: Floats, camera: Camera) -> Views:
    """The head's rough pose in each frame, from a rigid fit of the template to landmarks (f, 478, 3) in pixels."""
    return Views.of(landmarks, camera, _template_landmarks(model), model.response.stability)


def with_face(evidence: Evidence) -> Evidence:
    """Only the frames that show the face."""
    return evidence if evidence["found"].all() else evidence.rows(evidence["found"])


@dataclass(frozen=True, eq=False)
class Frontaliser:
    """For the frames of one person under one camera. Here, every frame of the evidence shows the face."""

    model: Model
    camera: Camera
    landmark_shift: Floats  # (l, 3) metres by which the frontal landmarks would differ at CUE_DISTANCE

    @staticmethod
    def of(evidence: Evidence, model: Model, camera: Camera) -> "Frontaliser":
        generic = LandmarkModel.generic(model)
        landmarks = evidence["landmarks"][evenly(len(evidence.times), CUE_SAMPLES)]
        actual = views_of(model, landmarks, camera)
        further = CUE_DISTANCE / float(np.median(actual.distances))
        standard = views_of(model, landmarks, replace(camera, focal=camera.focal * further))
        seen = generic.frontal(actual).astype(np.float32)  # as `applied` keeps them
        landmark_shift: Floats = (generic.frontal(standard) - seen).mean(axis=0)
        return Frontaliser(model, camera, landmark_shift)

    def applied(self, evidence: Evidence) -> Evidence:
        """With the arrays `frontal`, `turns` and `cues`, which tracking/window.py describes."""
        generic = LandmarkModel.generic(self.model)
        count = len(evidence.times)
        frontal = np.empty((count, len(USED), 3), np.float32)
        turns = np.empty(count)
        for start in range(0, count, AT_ONCE):
            run = slice(start, start + AT_ONCE)
            views = views_of(self.model, evidence["landmarks"][run], self.camera)
            frontal[run] = generic.frontal(views)
            turns[run] = views.turns()
        cues = read_cues(evidence, frontal + self.landmark_shift)
        return evidence.adding(frontal=frontal, turns=turns, cues=cues)


def from_the_front(evidence: Evidence, model: Model, camera: Camera) -> Evidence:
    """The frames that show the face, with the arrays of a Frontaliser."""
    seen = with_face(evidence)
    return Frontaliser.of(seen, model, camera).applied(seen)
