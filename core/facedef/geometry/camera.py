"""A pinhole camera at the origin: +X right, +Y up, +Z towards the viewer, so it looks down -Z."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats

FILM_WIDTH = 36.0  # millimetres along the picture's long side, as in Blender's default camera


@dataclass(frozen=True)
class Camera:
    width: int  # square pixels
    height: int
    focal: float  # pixels

    def project(self, points: Floats) -> Floats:
        """Points (..., 3) in camera space as pixels from the top left corner, and their depth."""
        depth = -points[..., 2]
        x = self.width / 2 + self.focal * points[..., 0] / depth
        y = self.height / 2 - self.focal * points[..., 1] / depth
        return np.stack([x, y, depth], axis=-1)

    def rays(self, pixels: Floats) -> Floats:
        """(..., 3) the points at depth one behind pixels (..., 2 or more)."""
        x = (pixels[..., 0] - self.width / 2) / self.focal
        y = (self.height / 2 - pixels[..., 1]) / self.focal
        return np.stack([x, y, -np.ones_like(x)], axis=-1)


def across_sight(rays: Floats) -> Floats:
    """(p, 2, 3) from a point's move to how far it seems to move at its own depth, for points on rays (p, 3)."""
    across = np.zeros((len(rays), 2, 3), rays.dtype)
    across[:, 0, 0] = across[:, 1, 1] = 1
    across[:, :, 2] = -rays[:, :2] / rays[:, 2:]
    return across


def facing_camera(positions: Floats, rotations: Floats) -> Floats:
    """(3, 3) the rotation of an upright head that looks at the camera from its usual place, among poses (f, ...).

    Up is that edge of the picture which the head mostly points to, since a camera may lie on its side.
    """
    back = -np.median(positions, axis=0)
    back /= max(float(np.linalg.norm(back)), 1e-30)
    edges = np.array([[0, 1, 0], [1, 0, 0], [0, -1, 0], [-1, 0, 0]])
    up = edges[np.argmax(edges @ np.median(rotations[:, :, 1], axis=0))]
    right = np.cross(up, back)
    right /= max(float(np.linalg.norm(right)), 1e-30)
    return np.array([right, np.cross(back, right), back]).T
