"""Teeth and gums, along an arch that fits MakeHuman's mouth. Metres, head space."""

import numpy as np
from scipy.interpolate import CubicSpline

from facedef.common.arrays import Floats
from facedef.common.units import MM
from facedef.geometry.mesh import unit

from ..parts import Piece, circle, joined, tube

ENAMEL = np.array([0.97, 0.95, 0.89])
DENTINE = np.array([0.93, 0.86, 0.72])  # shows through towards the gum
GUM = np.array([0.8, 0.42, 0.43])
# From the middle to the back, in millimetres: width, depth, height, how pointed, and how far short of the bite.
UPPER = np.array([
    [8.4, 3.2, 10.6, 0.0, 0.0], [6.4, 3.0, 9.2, 0.15, 0.7], [7.2, 3.8, 10.2, 0.75, -0.1], [6.6, 4.3, 8.2, 0.55, 0.2],
    [6.6, 4.4, 7.4, 0.45, 0.3], [9.4, 5.2, 6.8, 0.15, 0.3], [8.6, 5.2, 6.4, 0.15, 0.4],
])  # fmt: skip
LOWER = np.array([
    [5.3, 2.8, 8.8, 0.0, 0.0], [5.8, 2.9, 9.0, 0.05, 0.1], [6.6, 3.6, 10.0, 0.65, -0.2], [6.8, 3.9, 8.2, 0.5, 0.4],
    [6.8, 4.1, 7.6, 0.4, 0.6], [10.0, 5.0, 7.0, 0.15, 0.8], [9.4, 5.0, 6.6, 0.15, 0.8],
])  # fmt: skip
# The upper teeth's biting edge, from the middle to the back. The lower arch sits inside it, and overlaps it.
ARCH = np.array([[0, -38.8, 130.4], [13.5, -37.6, 126], [21.3, -35.4, 113], [24.8, -32.6, 99], [26, -29.4, 84]]) * MM
OVERBITE = np.array([0, 1.4, -3]) * MM
# A crown's rings from its edge: height, width and depth, as shares of its own.
CROWN = np.array([
    [0, 0.84, 0.16], [0.04, 0.98, 0.3], [0.2, 1.08, 0.55], [0.5, 1.12, 0.85], [0.85, 1.0, 1], [1.25, 0.7, 0.9],
])  # fmt: skip
AROUND = 10  # vertices of a ring
GUM_STEPS = 4  # for each tooth
GUM_HEIGHT = 4.5 * MM  # above the teeth
PAPILLA = 2.6 * MM  # by which the gum reaches down between two teeth


class Jaw:
    def __init__(self, upper: bool) -> None:
        self._teeth = UPPER if upper else LOWER
        self._up = np.array([0, 1.0 if upper else -1.0, 0])
        half = ARCH if upper else ARCH * [0.92, 1, 1] + OVERBITE
        knots = np.concatenate([half[:0:-1] * [-1, 1, 1], half])
        along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(knots, axis=0), axis=1))]
        self._arch = CubicSpline(along - along[-1] / 2, knots)
        self._ends = np.r_[0, np.cumsum(self._teeth[:, 0])] * MM
        self._middles = (self._ends[1:] + self._ends[:-1]) / 2

    def _placed(self, place: float, along: Floats, outwards: Floats, rise: Floats) -> Floats:
        tangent = unit(self._arch(place, 1))
        normal = np.cross(tangent, [0, 1, 0])
        return self._arch(place) + np.stack([along, outwards, rise], axis=-1) @ np.array([tangent, normal, self._up])

    def _tooth(self, place: float, row: Floats) -> Piece:
        width, depth, height, _, short = row * MM
        box = np.sign(circle(AROUND)) * np.abs(circle(AROUND)) ** 0.45
        rises, widths, depths = CROWN.T[..., None]
        is_molar = depth > 4 * MM
        tip = row[3] * 2.2 * MM * np.abs(box[:, 0]) ** 1.3 * (1 - rises).clip(0) ** 3
        outwards = box[:, 1] * depth * np.maximum(depths, 0.65 * is_molar)
        rings = self._placed(place, box[:, 0] * widths * width / 2, outwards, short + rises * height + tip)
        colours = ENAMEL + (DENTINE - ENAMEL) * rises.clip(max=1) ** 2
        return tube(rings, colours * (1 - 5 * abs(place)))  # darker towards the throat

    def teeth(self) -> Piece:
        rows = list(zip(self._middles, self._teeth, strict=True))
        return joined([self._tooth(side * place, row) for side in (-1, 1) for place, row in rows])

    def gum(self) -> Piece:
        numbers = np.linspace(-1, 1, 2 * GUM_STEPS * len(self._teeth) + 1) * len(self._teeth)
        places = np.sign(numbers) * np.interp(np.abs(numbers), np.arange(len(self._ends)), self._ends)
        rings = []
        for number, place in zip(numbers, places, strict=True):
            depth, height = (np.interp(abs(place), self._middles, self._teeth[:, column]) * MM for column in (1, 2))
            edge = height - PAPILLA * (1 - abs(np.sin(np.pi * number)) ** 0.8)
            top = height + GUM_HEIGHT
            rises = np.array([edge, edge + MM, top - MM, top])
            outwards = depth * np.array([0.8, 1.06, 1.0, 0.5])
            rings.append(self._placed(place, np.zeros(8), np.r_[outwards, -outwards[::-1]], np.r_[rises, rises[::-1]]))
        return tube(np.array(rings), GUM)
