"""The pieces that MakeHuman's base mesh lacks: eyeballs, teeth and brows. Metres, head space."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from facedef.common.arrays import Floats, Ints
from facedef.common.units import MM
from facedef.geometry.mesh import unit

EYE_RADIUS = 14.3 * MM  # larger than life, as MakeHuman's sockets are
# Rings of the eyeball, as degrees from the line of sight, with their colours.
_SCLERA = (0.9, 0.88, 0.86)
_PUPIL = (0.02, 0.02, 0.02)
EYE_RINGS = {
    0.2: _PUPIL, 7.5: _PUPIL, 9: (0.36, 0.27, 0.14), 15: (0.3, 0.34, 0.25), 21: (0.22, 0.28, 0.27),
    23.5: (0.1, 0.12, 0.13), 25.5: _SCLERA, 38: _SCLERA, 52: _SCLERA, 68: (0.88, 0.76, 0.73),
    90: (0.8, 0.55, 0.52), 120: (0.8, 0.55, 0.52), 150: (0.8, 0.55, 0.52), 179.8: (0.8, 0.55, 0.52),
}  # fmt: skip
ENAMEL = (0.93, 0.9, 0.82)
GUM = (0.72, 0.36, 0.37)
HAIR = (0.22, 0.15, 0.11)
# The middle of the left brow from its head to its tail: x, y and half its height, in millimetres.
BROW = np.array([[10, 47.4, 2.2], [17, 48.3, 3], [29, 49.3, 2.8], [41, 49.2, 2.3], [50, 47, 1.5], [56, 43.5, 0.4]])


@dataclass(frozen=True, eq=False)
class Piece:
    vertices: Floats
    quads: Ints
    colours: Floats


def joined(pieces: list[Piece]) -> Piece:
    starts = np.cumsum([0] + [len(piece.vertices) for piece in pieces[:-1]])
    return Piece(
        np.concatenate([piece.vertices for piece in pieces]),
        np.concatenate([piece.quads + start for piece, start in zip(pieces, starts, strict=True)]),
        np.concatenate([piece.colours for piece in pieces]),
    )


def tube(rings: Floats, colours: Floats) -> Piece:
    """A closed surface through rings (rows, even number of columns, 3), with one colour or one a ring."""
    rows, columns, _ = rings.shape
    grid = np.arange(rows * columns).reshape(rows, columns)
    beside = np.roll(grid, -1, axis=1)
    walls = np.stack([grid[:-1], grid[1:], beside[1:], beside[:-1]], axis=-1).reshape(-1, 4)
    step = np.arange(columns // 2 - 1)
    cap = np.stack([step, step + 1, columns - 2 - step, columns - 1 - step], axis=1)
    quads = np.concatenate([walls, cap, grid[-1][cap[:, ::-1]]])
    vertices = rings.reshape(-1, 3)
    inside_out = np.linalg.det((vertices - vertices.mean(axis=0))[quads[:, :3]]).sum() < 0
    painted = np.broadcast_to(colours.reshape(-1, 1, 3), rings.shape).reshape(-1, 3)
    return Piece(vertices, quads[:, ::-1] if inside_out else quads, painted)


def circle(count: int) -> Floats:
    angles = (np.arange(count) + 0.5) * 2 * np.pi / count
    return np.stack([np.cos(angles), np.sin(angles)], axis=1)


def eyeball(centre: Floats) -> Piece:
    polar = np.radians(list(EYE_RINGS))[:, None, None]
    around = circle(20)
    rings = np.concatenate([np.sin(polar) * around, np.cos(polar) * np.ones((len(around), 1))], axis=2)
    return tube(centre + EYE_RADIUS * rings, np.array(list(EYE_RINGS.values())))


def teeth(upper: bool) -> Piece:
    """Fourteen teeth and their gum, along an arch that fits MakeHuman's mouth."""
    widths = np.array([8.2, 6.4, 7.2, 6.6, 6.6, 9.4, 8.6] if upper else [5.4, 5.8, 6.6, 6.8, 6.8, 10, 9.4]) * MM
    depths = np.array([2.6, 2.6, 3.4, 4.2, 4.2, 5, 5]) * MM
    heights = np.array([9.6, 8.6, 9, 7.6, 7.2, 6.6, 6.2]) * MM
    # The biting edge, from the middle to the back: x, y, z. The lower arch sits inside the upper one.
    half = np.array([[0, -37.6, 130], [13.5, -36.6, 125.6], [21, -34.4, 113], [24.5, -31.6, 99], [26, -28.6, 84]]) * MM
    if not upper:
        half = half * [0.93, 1, 1] + np.array([0, 0.6, -3]) * MM
    knots = np.concatenate([half[:0:-1] * [-1, 1, 1], half])
    along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(knots, axis=0), axis=1))]
    arch = CubicSpline(along - along[-1] / 2, knots)
    up = np.array([0, 1.0 if upper else -1.0, 0])

    def section(place: float, outline: Floats, rise: float) -> Floats:
        tangent = unit(arch(place, 1))
        return arch(place) + outline[:, :1] * tangent + outline[:, 1:] * np.cross(tangent, up) + rise * up

    box = np.sign(circle(8)) * np.abs(circle(8)) ** 0.45
    profile = [(0, 0.8, 0.35), (0.1, 0.98, 0.62), (0.5, 1.04, 0.95), (1.15, 0.86, 1)]  # height, width, depth
    pieces = [
        tube(
            np.array([section(side * place, box * [w * width / 2, d * depth], h * height) for h, w, d in profile]),
            np.array(ENAMEL) * (1 - 9 * place),  # darker towards the throat
        )
        for side in (-1, 1)
        for place, width, depth, height in zip(np.cumsum(widths) - widths / 2, widths, depths, heights, strict=True)
    ]
    gum = []
    for place in np.linspace(-1, 1, 21) * widths.sum():
        depth, height = (float(np.interp(abs(place), np.cumsum(widths), sizes)) for sizes in (depths, heights))
        across = np.c_[np.zeros(8), box[:, 0] * (depth + 0.5 * MM)]
        gum.append(section(place, across, height + 2.6 * MM) + box[:, 1:] * up * 3.4 * MM)
    return joined([*pieces, tube(np.array(gum), np.array(GUM))])


def brow_hairs(rng: np.random.Generator, count: int = 190) -> Piece:
    """Both brows as slim quads, seen from the front: their z is still to be found."""
    curve = CubicSpline(np.linspace(0, 1, len(BROW)), BROW * MM)
    along = (np.arange(count) + rng.random(count)) / count * 0.96
    across = (np.arange(count) * 0.618034 % 1) * 2 - 1
    roots = curve(along)
    slope = curve(along, 1)
    # Hairs stand up at the brow's head, and lie along it further out.
    angle = (
        np.arctan2(slope[:, 1], slope[:, 0]) + 1.1 * np.exp(-along / 0.12) - 0.3 * across + rng.normal(0, 0.08, count)
    )
    forward = np.c_[np.cos(angle), np.sin(angle)]
    sideways = forward[:, ::-1] * [-1, 1]
    middle = roots[:, :2] + np.c_[np.zeros(count), across * roots[:, 2]]
    outline = np.array([[-2.4, -0.26], [2.8, -0.07], [2.8, 0.07], [-2.4, 0.26]]) * MM
    flat = middle[:, None] + outline[:, :1] * forward[:, None] + outline[:, 1:] * sideways[:, None]
    left = np.c_[flat.reshape(-1, 2), np.zeros(count * 4)]
    quads = np.arange(count * 4).reshape(count, 4)
    colours = np.repeat(np.array(HAIR) * rng.uniform(0.7, 1.3, (count, 1)), 4, axis=0)
    return joined([Piece(left, quads, colours), Piece(left * [-1, 1, 1], quads[:, ::-1], colours)])
