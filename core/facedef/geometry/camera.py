"""A pinhole camera at the origin: +X right, +Y up, +Z towards the viewer, so it looks down -Z."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats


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
