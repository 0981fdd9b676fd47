"""Folds that come with an expression. folds.csv has each one's line on the left of the face, in millimetres."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial import cKDTree

from facedef.common.arrays import Floats
from facedef.common.units import MM
from facedef.geometry.mesh import Mesh, ramp

from .sculpting import depth_behind, rows_of, stem_and_sides

STEPS = 200  # along a line
FLANK = 2.4  # in the groove's widths: the skin that it displaces rises this far beside it
TAPER = 0.3  # the share of a line in which it fades, at each end


class Folds:
    def __init__(self, skin: Mesh) -> None:
        self._points = skin.vertices[:, :2]
        self._shows = ramp(depth_behind(skin), 6 * MM, 3 * MM)
        self._rows = rows_of("folds.csv")

    def heights(self, name: str) -> Floats:
        """(n,) along the skin's normal, in one shape."""
        stem, sides = stem_and_sides(name)
        own = (self._groove(row, side) for row in self._rows if row["shape"] == stem for side in sides)
        return sum(own, np.zeros(len(self._points)))

    def reach(self) -> Floats:
        """(n,) the most by which any fold moves the skin."""
        return np.max([np.abs(self._groove(row, side)) for row in self._rows for side in (1, -1)], axis=0)

    def _groove(self, row: dict[str, str], side: int) -> Floats:
        knots = np.array(row["line"].split(), float).reshape(-1, 2) * [side * MM, MM]
        along = np.linspace(0, 1, STEPS)
        line = CubicSpline(np.linspace(0, 1, len(knots)), knots)(along)
        distance, nearest = cKDTree(line).query(self._points)
        across = distance / (float(row["width"]) * MM)
        profile = 0.45 * np.exp(-((across / FLANK) ** 2)) - 1.25 * np.exp(-(across**2))
        return float(row["depth"]) * MM * profile * ramp(np.minimum(along, 1 - along), 0, TAPER)[nearest] * self._shows
