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
