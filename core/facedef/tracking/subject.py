"""Subject calibration: what some frames tell of one person under one camera, with which any frames can be solved."""

from collections.abc import Collection
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from ..common.arrays import Bools, Floats, Ints
from ..common.errors import FaceDefError
from ..common.evidence import Evidence
from ..geometry.camera import Camera, facing_camera
from ..model.model import Model
from ..model.response import Views
from ..takes.performer import Performer
from .landmark_model import USED, amounts_in
from .person.frontal import Frontaliser, evenly, views_of, with_face
from .person.performer import performers_rest
from .person.rest import Rest, fit_rest
from .person.rest_estimate import estimate_rest
from .projection import Projection
from .skin.chart import SkinChart
from .skin.flow import FlowResult, SkinFlow
from .skin.occlusion import Occlusion
from .solver import DEFORMATION
from .terms.priors import motion_prior
from .window import Window

GUESS_WEIGHT = 0.05  # of the landmarks, in holding the skin's follower near their guess
SAMPLES = 24  # frames that show the face's usual appearance


def playable(model: Model, shapes: Floats) -> Floats:
    """Shapes (k, ...) as a character will make them: through the ARKit weights."""
    return np.tensordot(model.to_arkit @ model.from_arkit, shapes, 1)


def landmark_shapes(model: Model, rest: Rest) -> Floats:
    """(k, l, 3) for a Run."""
    return playable(model, model.landmarks[USED].sample(rest.displacements))


class SubjectCalibration:
    """Its own `evidence` is from the front, and has only the frames that show the face."""

    def __init__(
        self,
        evidence: Evidence,
        model: Model,
        camera: Camera,
        rest_frame: int | None = None,
        performer: Performer | None = None,
        without: Collection[str] = (),
        rest_odds: float = 0.0,
    ) -> None:
        self.model = model
        self.camera = camera
        seen = with_face(evidence)
        self.frontaliser = Frontaliser.of(seen, model, camera)
        self.evidence = self.frontaliser.applied(seen)

        named = None if rest_frame is None else _among_found(rest_frame, evidence["found"])
        known = performers_rest(performer, model) if performer else None
        estimate = estimate_rest(model, self.evidence, named, known, rest_odds)
        self.rest = fit_rest(model, estimate, performer)
        self.shapes = landmark_shapes(model, self.rest)

        self._precision = np.linalg.inv(model.prior.pose_moments())
        self._amounts = amounts_in(self.rest.face, [(self.rest.face.shapes, self._precision)])
        views = self.views(self.evidence.rows(estimate.frames))
        self.reference = Rotation.from_matrix(views.aims[0].T @ views.rotations[0])  # of the head in the rest frame
        self.skin = self._learn_skin() if evidence.has("closeups") and "skin" not in without else None
        self.occlusion = None
        if self.skin and "occlusion" not in without:
            self.occlusion = Occlusion(self.skin.chart, self.rest.face.rest)

    @cached_property
    def facing(self) -> Rotation:
        """From camera space to that of a head which looks at the camera from its usual place."""
        views = self.views(self.evidence.rows(self._samples()))
        positions = (views.positions[:, None] @ views.aims)[:, 0]
        rotations = views.aims.swapaxes(1, 2) @ views.rotations
        return Rotation.from_matrix(facing_camera(positions, rotations).T)

    def views(self, evidence: Evidence) -> Views:
        return views_of(self.model, evidence["landmarks"], self.camera)

    def first_guess(self, evidence: Evidence, views: Views) -> Floats:
        """States from a linear fit of each frame alone."""
        coordinates, pose_errors = self._amounts(evidence["frontal"] - self.rest.face.rest)
        turn, shift, growth = np.split(pose_errors, [3, 6], axis=1)
        rotations = Rotation.from_matrix(views.aims.swapaxes(1, 2) @ views.rotations) * Rotation.from_rotvec(turn)
        positions = (views.positions + (views.rotations @ shift[..., None])[..., 0]) / (1 + growth).clip(0.5)
        turns = (rotations * self.reference.inv()).as_rotvec()
        return np.c_[turns, (positions[:, None] @ views.aims)[:, 0], coordinates]

    def window(self, evidence: Evidence, views: Views, guess: Floats, spans: Floats, flow: FlowResult | None) -> Window:
        """Unless the evidence says otherwise, every landmark is visible."""
        projection = Projection(self.rest.face, views, self.reference.as_matrix())
        evidence = evidence.adding(misfits=projection.misfits(guess))
        if not evidence.has("visibility"):
            evidence = evidence.adding(visibility=np.ones(evidence["misfits"].shape))
        return Window(self.model, self.shapes, evidence.times, spans, evidence, self.rest, guess, projection, flow)

    def _samples(self) -> Ints:
        return evenly(len(self.evidence.times), SAMPLES)

    def _learn_skin(self) -> SkinFlow | None:
        face = self.rest.face
        chart = SkinChart.of(self.rest.mesh, playable(self.model, self.rest.displacements), self.model.landmarks)
        if not len(chart.points):
            return None
        whitened = (face.shapes / face.noise).reshape(len(face.shapes), -1)
        precision = motion_prior.WEIGHT * self._precision + GUESS_WEIGHT * whitened @ whitened.T
        skin = SkinFlow(chart, self.camera, self.reference.as_matrix(), precision)

        calm = self.evidence.rows(self.rest.estimate.frames)
        calm_states = self.first_guess(calm, self.views(calm))
        calm_states[:, DEFORMATION] = calm_states[:, DEFORMATION].mean(axis=0)
        samples = self.evidence.rows(self._samples())
        sample_states = self.first_guess(samples, self.views(samples))
        calm_pictures = [closeup.opened() for closeup in calm["closeups"]]
        sample_pictures = [closeup.opened() for closeup in samples["closeups"]]
        skin.learn(calm_pictures, calm_states, sample_pictures, sample_states)
        return skin


def _among_found(frame: int, found: Bools) -> int:
    if not 0 <= frame < len(found):
        raise FaceDefError(f"The rest frame is {frame}, but the clip has frames 0 to {len(found) - 1}.")
    if not found[frame]:
        raise FaceDefError(f"Frame {frame} cannot be the rest frame, because the face is not visible in it.")
    return int(found[:frame].sum())
