"""The built-in head as a small picture, painted from back to front: far quicker than with a depth buffer."""

import cv2
import numpy as np
from scipy import sparse

from ..common.arrays import Floats, Image, Ints
from ..common.units import MM
from ..geometry.camera import Camera
from ..geometry.mesh import counted_up
from ..geometry.raster import shade
from .head import SURFACES, Head

STAGE = Camera(280, 360, 1050.0)
STAGE_POSITION = np.array([0, -0.012, -1.02], np.float32)  # of the head's pivot
LIGHT = np.array([0.35, 0.5, 1.0])  # the direction to it, in head space
AMBIENT = 0.45  # brightness, from 0 to 1
BACKDROP = 0.2  # likewise
# Triangles are ordered by their middles, so surfaces that nearly touch the skin are told on which side they are.
BEHIND = {"Skin": 0, "Eyes": 4 * MM, "Teeth": 3 * MM, "Tongue": 3 * MM, "Brows": -8 * MM}
DEPTH_STEP = 0.01 * MM
LANES = np.array([1, 2**16, 2**32])  # blue, green and red in one integer, each with eight bits of fraction


class Portrait:
    def __init__(self, head: Head) -> None:
        self._triangles = triangles = head.mesh().triangles
        self._quads, self._corners = (np.ascontiguousarray(each.T, np.int64) for each in (head.quads, triangles))
        self._colours = (head.colours[:, ::-1] * 250).astype(np.float32)
        self._behind = np.array([BEHIND[name] for name in SURFACES], np.float32)[head.surfaces[self._triangles[:, 0]]]
        entries = np.ones(head.quads.size, np.float32), (head.quads.ravel(), np.arange(head.quads.size) // 4)
        self._around = sparse.csr_matrix(entries, (len(head.vertices), len(head.quads)))

    def of(self, vertices: Floats) -> Image:
        """For the head's vertices (n, 3) in head space."""
        a, b, c, d = (placed := vertices.astype(np.float32) + STAGE_POSITION).take(self._quads, axis=0)
        colours = self._colours * shade(self._around @ np.cross(c - a, d - b), LIGHT, AMBIENT) + 2
        x, y, depth = np.ascontiguousarray(STAGE.project(placed).T - 0.5, np.float32)
        xs, ys = (each.take(self._corners) for each in (x, y))
        covers = [np.ceil(np.minimum.reduce(each)) < np.maximum.reduce(each) for each in (xs, ys)]  # a pixel's centre
        faces = (xs[1] - xs[0]) * (ys[2] - ys[0]) < (xs[2] - xs[0]) * (ys[1] - ys[0]) - 1e-3
        front = np.flatnonzero(covers[0] & covers[1] & faces)
        depths = depth.take(self._triangles.take(front, axis=0).T).mean(axis=0) + self._behind[front]
        order = np.argsort(((depths.max() - depths) / DEPTH_STEP).astype(np.uint16), kind="stable")  # by radix
        image = _painted(x, y, colours, self._triangles.take(front[order], axis=0))
        return cv2.GaussianBlur(image, (3, 3), 0.5)


def _painted(x: Floats, y: Floats, colours: Floats, triangles: Ints) -> Image:
    """Later triangles cover earlier ones. Each is a plane of colour, which is filled in row by row."""
    a, b, c = (y * 2**16).astype(np.int64).take(triangles.T) << 32 | triangles.T
    high = np.minimum(np.minimum(a, b), c)
    low = np.maximum(np.maximum(a, b), c)
    corners = np.array([high, a + b + c - high - low, low]) & 0xFFFFFFFF  # from the top down
    xs = x.take(corners)
    ys = y.take(corners)
    first, second, third = colours.take(corners, axis=0)
    ux, vx = (xs[1:] - xs[0])[..., None]
    uy, vy = (ys[1:] - ys[0])[..., None]
    area = ux * vy - vx * uy
    second = second - first
    third = third - first
    along = (second * vy - third * uy) / area
    down = (third * ux - second * vx) / area
    near_x = xs[0].astype(np.int64)
    near_y = ys[0].astype(np.int64)
    near = first + along * (near_x - xs[0])[:, None] + down * (near_y - ys[0])[:, None]
    near, along, down = (np.rint(each * 256).astype(np.int64) @ LANES for each in (near, along, down))

    top, middle, bottom = np.ceil(ys).clip(0, STAGE.height).astype(np.int64)
    owner = np.repeat(np.arange(len(top)), bottom - top)
    row = top.take(owner) + counted_up(bottom - top)
    slopes = (xs[[1, 2, 2]] - xs[[0, 1, 0]]) / (ys[[1, 2, 2]] - ys[[0, 1, 0]]).clip(1e-9)
    short = owner + len(top) * (row >= middle.take(owner))
    height = row.astype(np.float32)
    one = np.ceil(xs.take(short) + (height - ys.take(short)) * slopes.take(short))
    other = np.ceil(xs[0].take(owner) + (height - ys[0].take(owner)) * slopes[2].take(owner))
    left, right = (each(one, other).clip(0, STAGE.width).astype(np.int64) for each in (np.minimum, np.maximum))

    counts = right - left
    steps = along.take(owner)
    skipped = left - (np.cumsum(counts) - counts)  # from a pixel's number to its column
    starts = (near - near_x * along - near_y * down).take(owner) + row * down.take(owner) + skipped * steps
    numbers = np.arange(counts.sum())
    canvas = np.full(STAGE.width * STAGE.height, int(BACKDROP * 255) * 256 * LANES.sum())
    canvas[np.repeat(row * STAGE.width + skipped, counts) + numbers] = starts.repeat(counts) + numbers * steps.repeat(
        counts
    )
    lanes = cv2.convertScaleAbs(canvas.view(np.uint16).reshape(STAGE.height, STAGE.width, 4), alpha=1 / 256)
    return cv2.cvtColor(lanes, cv2.COLOR_BGRA2BGR)
