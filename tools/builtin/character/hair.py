"""Lashes, brows and short hair. Metres, head space."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator, RBFInterpolator
from scipy.ndimage import gaussian_filter1d

from facedef.binding.openings import Opening
from facedef.binding.template import template
from facedef.common.arrays import Bools, Floats
from facedef.common.units import MM
from facedef.geometry.mesh import Mesh, ramp, unit

from ..parts import BROW, Piece, joined
from .painting import SKIN

BROWN = np.array([0.23, 0.16, 0.12])
BLACK = np.array([0.07, 0.05, 0.045])
BROW_HAIRS = 260  # of each brow
SKULL = np.array([0, 0.055, 0.04])  # the point from which the hair is laid out
CROWN = unit(np.array([0, 0.95, -0.3]))  # the direction to which it is combed
# Degrees round the head from the front, and the hairline's degrees above the skull's middle.
HAIRLINE = np.array([[0, 29], [22, 29], [38, 24], [50, 8], [60, -8], [67, -26], [74, -26], [80, -7], [100, -5],
                     [116, -22], [135, -42], [180, -46]])  # fmt: skip
LOCKS = 200  # round the head
LOCK_STEPS = np.array([0, 0.03, 0.08, 0.16, 0.26, 0.38, 0.52, 0.67, 0.83, 0.995])  # from the hairline to the crown


@dataclass(frozen=True)
class Row:
    """Of lashes."""

    count: int
    length: float
    leaving: float  # degrees above the horizontal at the root
    curl: float  # and at the tip
    width: float


UPPER_ROW = Row(64, 7.5 * MM, -8, 62, 0.42 * MM)
LOWER_ROW = Row(26, 3.4 * MM, -25, -60, 0.2 * MM)


def _ribbons(lines: Floats, sideways: Floats, colours: Floats) -> Piece:
    """Hairs along lines (h, s, 3), each to both sides by (h, s, 3)."""
    grid = np.arange(2 * lines.size // 3).reshape(*lines.shape[:2], 2)
    quads = np.stack([grid[:, :-1, 0], grid[:, :-1, 1], grid[:, 1:, 1], grid[:, 1:, 0]], axis=-1).reshape(-1, 4)
    vertices = np.stack([lines - sideways, lines + sideways], axis=2).reshape(-1, 3)
    return Piece(vertices, quads, np.repeat(colours, 2 * lines.shape[1], axis=0))


def lashes(eye: Opening, upper: bool, rng: np.random.Generator) -> tuple[Piece, Floats]:
    """With each vertex's root (n, 3)."""
    row = UPPER_ROW if upper else LOWER_ROW
    skin = template().skin.vertices
    corners = eye.corners.sample(skin)
    edge = np.vstack([corners[0], (eye.upper if upper else eye.lower).sample(skin), corners[1]])
    side = np.sign(edge[0, 0])
    outwards = 0.14 + 0.84 * (np.arange(row.count) + rng.random(row.count)) / row.count
    roots = CubicSpline(np.linspace(0, 1, len(edge)), edge[:: int(side)])(outwards)
    lengths = row.length * (0.45 + 0.55 * ramp(outwards, 0.1, 0.65)) * rng.uniform(0.75, 1.05, row.count)
    fan = side * (1.3 * (outwards - 0.4) + rng.normal(0, 0.13, row.count))[:, None]
    rise = np.radians(np.linspace(row.leaving, row.curl, 2) + rng.normal(0, 6, (row.count, 1)))
    steps = np.stack([np.sin(fan) * np.cos(rise), np.sin(rise), np.cos(fan) * np.cos(rise)], axis=2)
    lines = roots[:, None] + np.cumsum(np.pad(steps, ((0, 0), (1, 0), (0, 0))), axis=1) * lengths[:, None, None] / 2
    across = np.stack([np.cos(fan), 0 * fan, -np.sin(fan)], axis=2) * np.array([1, 0.7, 0.1])[:, None] * row.width / 2
    return _ribbons(lines, across * (1 if upper else -1), np.tile(BLACK, (row.count, 1))), np.repeat(roots, 6, axis=0)


def brows(rng: np.random.Generator) -> Piece:
    """Seen from the front: their z is still to be found."""
    curve = CubicSpline(np.linspace(0, 1, len(BROW)), BROW * MM)
    pieces = []
    for side in (1, -1):
        along = (np.arange(BROW_HAIRS) + rng.random(BROW_HAIRS)) / BROW_HAIRS * 0.96
        across = (np.arange(BROW_HAIRS) * 0.618034 % 1) * 2 - 1 + rng.normal(0, 0.1, BROW_HAIRS)
        x, y, half = curve(along).T
        slope = curve(along, 1)
        standing = 1.0 * np.exp(-along / 0.1)  # at the brow's head
        angle = np.arctan2(slope[:, 1], slope[:, 0]) + standing - 0.28 * across + rng.normal(0, 0.08, BROW_HAIRS)
        forward = np.c_[side * np.cos(angle), np.sin(angle), 0 * angle][:, None]
        middles = np.c_[side * x, y + across * half, 0 * x][:, None]
        widths = np.array([[0.27], [0.06]]) * MM * (0.55 + 0.45 * ramp(along, 0, 0.15))[:, None, None]
        colours = BROWN * rng.uniform(0.6, 1.15, (BROW_HAIRS, 1))
        lines = middles + np.array([[-2.3], [2.7]]) * MM * forward
        pieces.append(_ribbons(lines, np.cross(forward, [0, 0, 1]) * widths, colours))
    return joined(pieces)


def scalp(skin: Mesh, usable: Bools, rng: np.random.Generator) -> Piece:
    """Short hair that is combed back, over the `usable` vertices of the skin."""
    arms = skin.vertices[usable] - SKULL
    radius = RBFInterpolator(unit(arms), np.linalg.norm(arms, axis=1), neighbors=16, kernel="linear")
    around = (np.arange(LOCKS) + 0.5) / LOCKS * 360 - 180
    rise = np.radians(PchipInterpolator(*HAIRLINE.T)(np.abs(around)) + rng.normal(0, 0.25, LOCKS))
    turn = np.radians(around)
    starts = np.c_[np.sin(turn) * np.cos(rise), np.sin(rise), np.cos(turn) * np.cos(rise)]
    directions = unit(starts + LOCK_STEPS[:, None, None] * (CROWN - starts))
    streaks = gaussian_filter1d(rng.normal(size=directions.shape[:2]), 2, axis=0) * 2
    fullness = ramp(LOCK_STEPS, 0, 0.22)[:, None] ** 0.6 * (4 + 6 * ramp(directions[..., 1], 0.1, 0.7))
    thickness = (0.5 + fullness + 0.9 * streaks * (fullness > 0) * (1 - LOCK_STEPS[:, None])) * MM
    heights = radius(directions.reshape(-1, 3)).reshape(thickness.shape) + thickness
    grid = np.arange(thickness.size).reshape(thickness.shape)
    beside = np.roll(grid, -1, axis=1)
    quads = np.stack([grid[:-1], beside[:-1], beside[1:], grid[1:]], axis=-1).reshape(-1, 4)
    colours = BROWN * (1.1 + 0.22 * streaks.reshape(-1, 1)).clip(0.5)
    colours[:LOCKS] = SKIN * 0.8  # it thins out at the hairline
    return Piece(SKULL + (directions * heights[..., None]).reshape(-1, 3), quads, colours)
