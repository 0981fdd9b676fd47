"""A whole clip's evidence, prepared for the solver: which frames are solved, and the Window of any run of them."""

from functools import lru_cache
from typing import Protocol

import numpy as np
from scipy.spatial.transform import Rotation

from ..common.arrays import Bools, Floats, Ints
from ..common.evidence import Evidence
from ..geometry.polyline import resampled
from ..model.model import Model
from ..takes.performer import Performer
from .lid_closure import lid_closure
from .person.performer import performers_rest
from .person.rest import Rest, fit_rest
from .person.rest_estimate import RestEstimate
from .skin.occlusion import Occlusion
from .solver import DEFORMATION, POSE, POSITION
from .subject import SubjectCalibration, landmark_shapes
from .window import Window, spans_of

ENDS = 4  # frames at each end that are all solved; the priors hold the outermost only by its neighbours
UNSEEN_POSITION = 0.0, 0.0, -0.6  # metres in camera space, of a head that no camera saw


class PreparedClip(Protocol):
    rest: Rest
    reference: Rotation  # from which the states' rotation vectors start
    known: Ints  # the frames of which the evidence says anything; the others are gaps
    solved: Ints  # among those; the rest are interpolated

    def window(self, run: slice) -> Window:
        """For a run of the solved frames. It may be called on several threads."""


class SeenClip:
    """One with landmarks. Frames that the networks skipped are not solved, since they say nothing more."""

    def __init__(self, subject: SubjectCalibration, found: Bools) -> None:
        seen = subject.evidence
        self.rest = subject.rest
        self.reference = subject.reference
        self.known = np.flatnonzero(found)
        every = np.arange(len(self.known))
        at_an_end = np.minimum(every, every[::-1]) < ENDS
        self.solved = every[~seen["blended"] | at_an_end] if seen.has("blended") else every
        self._subject = subject
        self._evidence = seen.adding(closure=lid_closure(seen["frontal"], self.rest.face.rest, seen.times))
        self._spans = spans_of(seen.times, subject.model, self.solved)

    def window(self, run: slice) -> Window:
        subject = self._subject
        frames = self.solved[run]
        evidence = self._evidence.rows(frames)
        views = subject.views(evidence)
        guess = subject.first_guess(evidence, views)
        flow = subject.skin.follow_sparsely(evidence, guess) if subject.skin else None
        if flow and subject.occlusion:
            signs = subject.occlusion.signs(flow, guess)
            evidence = evidence.adding(visibility=_visibility(subject.occlusion, signs, frames))
        return subject.window(evidence, views, guess, self._spans[run], flow)


def _visibility(occlusion: Occlusion, signs: Floats, frames: Ints) -> Floats:
    """Judged over the skipped frames too, so that doubt lingers as long whatever was skipped."""
    every = np.arange(frames[0], frames[-1] + 1)
    all_signs = resampled(frames, signs.reshape(len(frames), -1), every).reshape(-1, *signs.shape[1:])
    return occlusion.visibility(all_signs)[frames - frames[0]]


@lru_cache(maxsize=1)
def _plain_rest(model: Model) -> Rest:
    """For a short line, fitting it would be half of the work."""
    return fit_rest(model, RestEstimate.of_template(model), None)


class UnseenClip:
    """One without landmarks. The face is the performer's or else the template's, and every frame is solved."""

    def __init__(self, evidence: Evidence, model: Model, performer: Performer | None) -> None:
        self.rest = fit_rest(model, performers_rest(performer, model), performer) if performer else _plain_rest(model)
        self.reference = Rotation.identity()
        self.known = self.solved = np.arange(len(evidence.times))
        self._evidence = evidence
        self._model = model
        self._shapes = landmark_shapes(model, self.rest)
        self._spans = spans_of(evidence.times, model)

    def window(self, run: slice) -> Window:
        evidence = self._evidence.rows(run)
        guess = np.zeros((len(evidence.times), POSE.stop + len(self._shapes)))
        guess[:, POSITION] = UNSEEN_POSITION
        if evidence.has("picture"):
            guess[:, DEFORMATION] = evidence["picture"]
        return Window(self._model, self._shapes, evidence.times, self._spans[run], evidence, self.rest, guess)
