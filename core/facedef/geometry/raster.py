"""A scan-line rasteriser in numpy, so that nothing needs a graphics card or a window."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints
from .mesh import SurfacePoints, counted_up, unit

EMPTY = np.iinfo(np.int64).max


@dataclass(frozen=True, eq=False)
class Fragments:
    """The covered pixels of a picture, and the nearest surface point in each."""

    size: tuple[int, int]  # width, height
    pixels: Ints  # (p,) row * width + column
    triangles: Ints  # (p,)
    points: SurfacePoints

    def picture(self, values: Floats, background: Floats | float) -> Floats:
        """(height, width, d) with the values (p, d) over a background."""
        width, height = self.size
        image = np.empty((height, width, values.shape[1]), values.dtype)
        image[:] = background
        image.reshape(width * height, -1)[self.pixels] = values
        return image


def rasterise(points: Floats, triangles: Ints, size: tuple[int, int]) -> Fragments:
    """Draw both sides of each triangle.

    Points are (n, 3): pixels from the picture's top left corner, and a depth that grows away from
    the viewer. Interpolation is linear in the picture, which small triangles allow in perspective.
    """
    width, height = size
    corners = points[triangles] - [0.5, 0.5, 0]
    u = corners[:, 1] - corners[:, 0]
    v = corners[:, 2] - corners[:, 0]
    area = u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]
    top = np.ceil(corners[..., 1].min(axis=1)).clip(0, height).astype(np.int64)
    bottom = np.ceil(corners[..., 1].max(axis=1)).clip(0, height).astype(np.int64)
    drawn = np.flatnonzero((bottom > top) & (np.abs(area) > 1e-12))

    line_counts = (bottom - top)[drawn]
    owner = np.repeat(drawn, line_counts)
    row = top[owner] + counted_up(line_counts)
    left, right = _spans(corners[owner, :, :2], row, width)
    owner = np.repeat(owner, right - left)
    row = np.repeat(row, right - left)
    column = np.repeat(left, right - left) + counted_up(right - left)

    x = column - corners[owner, 0, 0]
    y = row - corners[owner, 0, 1]
    second = (x * v[owner, 1] - y * v[owner, 0]) / area[owner]
    third = (y * u[owner, 0] - x * u[owner, 1]) / area[owner]
    depth = corners[owner, 0, 2] + second * u[owner, 2] + third * v[owner, 2]

    # Depth in the high bits and the fragment's number in the low ones: one minimum gives both.
    level = (depth - points[:, 2].min()) / max(float(np.ptp(points[:, 2])), 1e-30) * 2**30
    nearest = np.full(width * height, EMPTY)
    np.minimum.at(nearest, row * width + column, level.astype(np.int64) << 32 | np.arange(len(depth)))
    pixels = np.flatnonzero(nearest != EMPTY)
    won = nearest[pixels] & 0xFFFFFFFF
    weights = np.stack([1 - second[won] - third[won], second[won], third[won]], axis=1).astype(np.float32)
    return Fragments(size, pixels, owner[won], SurfacePoints(triangles[owner[won]], weights))


def _spans(corners: Floats, row: Ints, width: int) -> tuple[Ints, Ints]:
    """First column, and one past the last, that each triangle (s, 3, 2) covers in its row."""
    ends = np.roll(corners, 1, axis=1)
    # Neighbours must walk a shared edge the same way, or rounding opens cracks between them.
    downwards = (corners[..., 1] < ends[..., 1])[..., None]
    upper = np.where(downwards, corners, ends)
    lower = np.where(downwards, ends, corners)
    crossed = (upper[..., 1] <= row[:, None]) & (row[:, None] < lower[..., 1])
    along = (row[:, None] - upper[..., 1]) / np.where(crossed, lower[..., 1] - upper[..., 1], 1)
    x = np.ceil(upper[..., 0] + along * (lower[..., 0] - upper[..., 0])).clip(0, width).astype(np.int64)
    left = np.where(crossed, x, width).min(axis=1)
    return left, np.maximum(np.where(crossed, x, 0).max(axis=1), left)


def shade(normals: Floats, light: Floats, ambient: float = 0.35) -> Floats:
    """(p, 1) brightness of a matt surface under one lamp and a soft fill from the viewer (+Z)."""
    normals = unit(normals)
    lamp = (normals @ unit(light).astype(normals.dtype)).clip(0)
    return (ambient * (0.6 + 0.4 * np.abs(normals[:, 2])) + (1 - ambient) * lamp)[:, None]
