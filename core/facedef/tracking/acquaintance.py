"""What some frames tell of one person under one camera, with which those frames and any others can be solved."""

from collections.abc import Collection
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from ..common.arrays import Floats, Ints
from ..common.errors import FaceDefError
from ..geometry.camera import Camera
from ..model.model import Model
from ..model.response import Views
from ..takes.take import Performer, facing_camera
from ..vision.observations import Observations
from .landmark_model import USED, amounts_in
from .person.performer import relaxed_performer
from .person.readings import Readings, evenly, views_of
from .person.rest import relax, rest_face, true_shape
from .projection import Projection
from .skin.chart import SkinChart
from .skin.flow import FlowResult, SkinFlow
from .skin.occlusion import Cover
from .solver import DEFORMATION
from .terms import motion_prior
from .window import Window

GUESS_WEIGHT = 0.05  # of the landmarks, in holding the skin's follower near their guess
SAMPLES = 24  # frames that show how the face usually looks


class Acquaintance:
    """Frames are numbered among the `readings`, which are those that show the face."""

    def __init__(
        self,
        observations: Observations,
        model: Model,
        camera: Camera,
        rest_frame: int | None = None,
        without: Collection[str] = (),
        performer: Performer | None = None,
        pause: float = 0.0,
    ) -> None:
        self._observations, self.model, self.camera = observations, model, camera
        self.readings = readings = Readings.of(observations, camera, model)
        known = relaxed_performer(performer, model) if performer else None
        relaxed = relax(model, readings, _among_found(rest_frame, observations), known, pause=pause)
        self.rest = rest = rest_face(model, relaxed, true_shape(model, performer)[0])
        # Through the ARKit weights, so that what a reading asks for reaches the character's keys.
        self.shapes = np.tensordot(
            model.to_arkit @ model.from_arkit, model.landmarks[USED].sample(rest.displacements), 1
        )
        self.precision = np.linalg.inv(model.prior.pose_moments())
        self._amounts = amounts_in(rest.face, [(rest.face.shapes, self.precision)])
        views = self.views(rest.relaxed.frames)
        self.reference = Rotation.from_matrix(views.aims[0].T @ views.rotations[0])
        self.skin = self._learn_skin(views) if "skin" not in without else None
        self.cover = Cover(self.skin.chart, rest.face.rest) if self.skin and "occlusion" not in without else None

    @cached_property
    def facing(self) -> Rotation:
        """From camera space to that of a head which looks at the camera from its usual place."""
        views = self.views(evenly(len(self.readings.frames), SAMPLES))
        back = views.aims.swapaxes(1, 2)
        return Rotation.from_matrix(
            facing_camera((views.positions[:, None] @ views.aims)[:, 0], back @ views.rotations).T
        )

    def views(self, frames: Ints) -> Views:
        return views_of(self.model, self._observations.landmarks[self.readings.frames[frames]], self.camera)

    def first_guess(self, views: Views, seen: Floats) -> Floats:
        """States from a linear fit of each frame alone."""
        coordinates, drift = self._amounts(seen - self.rest.face.rest)
        turn, shift, growth = drift[:, :3], drift[:, 3:6], drift[:, 6:]
        rotations = Rotation.from_matrix(views.aims.swapaxes(1, 2) @ views.rotations) * Rotation.from_rotvec(turn)
        positions = (views.positions + (views.rotations @ shift[..., None])[..., 0]) / (1 + growth).clip(0.5)
        return np.c_[
            (rotations * self.reference.inv()).as_rotvec(), (positions[:, None] @ views.aims)[:, 0], coordinates
        ]

    def _learn_skin(self, views: Views) -> SkinFlow | None:
        model, rest, closeups, readings = self.model, self.rest, self._observations.closeups, self.readings
        shapes = np.tensordot(model.to_arkit @ model.from_arkit, rest.displacements, 1)  # as a character will make them
        chart = SkinChart.of(rest.mesh, shapes, model.landmarks)
        if closeups is None or not len(chart.points):
            return None
        whitened = (rest.face.shapes / rest.face.noise).reshape(len(shapes), -1)
        precision = motion_prior.WEIGHT * self.precision + GUESS_WEIGHT * whitened @ whitened.T
        skin = SkinFlow(chart, self.camera, self.reference.as_matrix(), precision)
        calm, samples = rest.relaxed.frames, evenly(len(readings.frames), SAMPLES)
        states = self.first_guess(views, readings.seen[calm])
        states[:, DEFORMATION] = states[:, DEFORMATION].mean(axis=0)
        sampled = self.first_guess(self.views(samples), readings.seen[samples])
        pictures = ([closeups[frame].opened() for frame in readings.frames[each]] for each in (calm, samples))
        skin.learn(next(pictures), states, next(pictures), sampled)
        return skin

    def window(
        self,
        readings: Readings,
        views: Views,
        guess: Floats,
        spans: Floats,
        closure: Floats,
        flow: FlowResult | None,
        clear: Floats | None,
    ) -> Window:
        return Window(
            model=self.model,
            rest=self.rest,
            shapes=self.shapes,
            times=readings.times,
            spans=spans,
            guess=guess,
            projection=Projection(self.rest.face, views, self.reference.as_matrix()),
            seen=readings.seen,
            scores=readings.scores,
            cues=readings.cues,
            closure=closure,
            flow=flow,
            clear=np.ones(readings.seen.shape[:2]) if clear is None else clear,
        )


def _among_found(frame: int | None, observations: Observations) -> int | None:
    if frame is None:
        return None
    if not 0 <= frame < len(observations.found):
        raise FaceDefError(f"The rest frame is {frame}, but the clip has frames 0 to {len(observations.found) - 1}.")
    if not observations.found[frame]:
        raise FaceDefError(f"Frame {frame} cannot be the rest frame, because the face is not visible in it.")
    return int(observations.found[:frame].sum())
