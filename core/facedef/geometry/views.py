"""Parallel views of a mesh from the front (+Z), for asking what lies where."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats
from .mesh import Mesh, SurfacePoints
from .raster import Fragments, rasterise


@dataclass(frozen=True, eq=False)
class FrontView:
    corner: Floats  # (2,) x and y of the top left corner
    pixel: float  # its side
    fragments: Fragments

    @staticmethod
    def of(mesh: Mesh, centre: Floats, extent: tuple[float, float], pixel: float) -> "FrontView":
        corner = centre[:2] + np.array(extent) * [-0.5, 0.5]
        points = np.c_[(mesh.vertices[:, :2] - corner) * [1, -1] / pixel, -mesh.vertices[:, 2]]
        size = max(round(extent[0] / pixel), 1), max(round(extent[1] / pixel), 1)
        return FrontView(corner, pixel, rasterise(points, mesh.triangles, size))

    def picture(self, values: Floats, background: float) -> Floats:
        """(height, width) with a value (n,) of each vertex, such as its depth, over a background."""
        return self.fragments.picture(self.fragments.points.sample(values[:, None]), background)[..., 0]

    def from_pixels(self, pixels: Floats) -> Floats:
        """(p, 2) x and y of places in the picture."""
        return self.corner + pixels[:, :2] * [1, -1] * self.pixel

    def under(self, points: Floats) -> tuple[SurfacePoints, Bools]:
        """The frontmost surface at the x and y of each point (p, 2 or more), and whether there is any."""
        width, height = self.fragments.size
        pixels = self.fragments.pixels
        if not len(pixels):
            return SurfacePoints(np.zeros((len(points), 3), int), np.zeros((len(points), 3))), np.zeros(
                len(points), bool
            )
        column, row = np.floor((points[:, :2] - self.corner) * [1, -1] / self.pixel).astype(np.int64).T
        hits = np.searchsorted(pixels, row * width + column).clip(max=len(pixels) - 1)
        found = (pixels[hits] == row * width + column) & (column >= 0) & (column < width) & (row < height)
        return self.fragments.points[hits], found
