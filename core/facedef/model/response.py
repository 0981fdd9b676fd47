"""How the landmark network's points depart from the skin that they stand for.

The network is nearly blind to the cheeks, lets the outline slide as the head turns, and errs in
patterns rather than point by point. All of that is measured on rendered faces of known shape.
"""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats
from ..geometry.camera import Camera
from ..geometry.mesh import unit
from ..geometry.rigid import fit_similarity


@dataclass(frozen=True, eq=False)
class Response:
    """Displacements of the landmarks in head space, in metres. Modes are one standard deviation long."""

    bias: Floats  # (478, 3) on everybody
    expression: Floats  # (52, 478, 3) for each ARKit weight, beyond the skin's own movement
    view: Floats  # (v, 478, 3) for each of Views.features
    person_modes: Floats  # (p, 478, 3) fixed for one person, beyond the identity basis
    frame_modes: Floats  # (r, 478, 3) changing from frame to frame
    noise: Floats  # (478, 3) standard deviation of what the frame modes leave
    stability: Floats  # (478,) weight in a rigid fit: high where expressions move little


@dataclass(frozen=True, eq=False)
class Views:
    """Landmarks as a camera would see them that aims at the face and is level with it.

    The network works in a crop, so this is the frame in which its errors and its depth have meaning.
    """

    aims: Floats  # (f, 3, 3) from camera space to the aimed camera's
    points: Floats  # (f, 478, 3) where the rays meet the plane at `distances`, and the network's relief; metres
    distances: Floats  # (f,) to the middle of the face
    rotations: Floats  # (f, 3, 3) head to aimed camera, from a rigid fit
    positions: Floats  # (f, 3) of the head in the aimed camera, likewise

    @staticmethod
    def of(landmarks: Floats, camera: Camera, face: Floats, stability: Floats) -> "Views":
        """From landmarks (f, 478, 3) in pixels and a rough face (478, 3) in head space."""
        rays = camera.rays(landmarks.astype(np.float64))
        relief = (landmarks[..., 2].mean(axis=1, keepdims=True) - landmarks[..., 2]) / camera.focal
        back = -unit(rays.mean(axis=1))
        upright = fit_similarity(face, rays + relief[..., None] * [0, 0, 1], stability)[1][:, :, 1]
        right = unit(np.cross(upright, back))
        aims = np.stack([right, np.cross(back, right), back], axis=1)
        turned = rays @ aims.swapaxes(1, 2)
        flat = np.concatenate([turned[..., :2] / -turned[..., 2:], (relief * back[:, 2:] ** 1.5)[..., None]], axis=2)
        scale, rotations, shift = fit_similarity(face, _in_perspective(flat, np.ones(len(flat))), stability)
        return Views(aims, flat / scale[:, None, None], 1 / scale, rotations, shift / scale[:, None])

    def solid(self) -> Floats:
        """(f, 478, 3) the landmarks as points in the aimed camera's space."""
        return _in_perspective(self.points, self.distances)

    def in_head_space(self) -> Floats:
        """(f, 478, 3) the landmarks with the rigid fit undone."""
        return (self.solid() - self.positions[:, None]) @ self.rotations

    def turns(self) -> Floats:
        """(f,) the head's angle from facing the camera."""
        return np.arccos(self.rotations[:, 2, 2].clip(-1, 1))

    def features(self) -> Floats:
        """(f, v) smooth functions of the side that the head is seen from; zero from the front."""
        x = self.rotations[:, 2, 0]
        y = self.rotations[:, 2, 1]
        return np.stack([x, y, x * x, y * y, x * y, x * np.abs(x), np.hypot(x, 0.1) - 0.1, x * x * y], axis=1)


def _in_perspective(points: Floats, distances: Floats) -> Floats:
    depth = distances[:, None, None] - points[..., 2:]
    return np.concatenate([points[..., :2] * depth / distances[:, None, None], -depth], axis=2)
