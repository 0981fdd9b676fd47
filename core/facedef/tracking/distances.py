"""Distances between landmarks, which are far surer than any one landmark's place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.arrays import Floats, Ints
from ..vision import topology
from ..vision.topology import LOWER_LIDS, LOWER_LIP, UPPER_LIDS, UPPER_LIP
from .landmark_model import USED

X = 0
Y = 1
DRAWN_SHARE = 0.8  # the network's points move about this share of the way that brows and irises do
SURE_TURN = np.radians(22)  # at this turn from the front a distance keeps half its weight


@dataclass(frozen=True, eq=False)
class Distance:
    """The distance along an axis from the middle of some landmarks to the middle of others."""

    axis: int
    ends: Ints  # (..., e)
    starts: Ints  # (..., s)

    def of(self, points: Floats) -> Floats:
        """For points (f, l, 3), which are all 478 landmarks or those USED: (f, spans)."""
        return np.ascontiguousarray(points[:, :, self.axis], float) @ self._weights[points.shape[1]]

    @cached_property
    def _weights(self) -> dict[int, Floats]:
        """(l, spans) for each count of landmarks."""
        ends, starts = (
            (marks[..., None] == np.arange(topology.COUNT)).mean(axis=-2) for marks in (self.ends, self.starts)
        )
        weights = (ends - starts).reshape(-1, topology.COUNT).T
        return {len(weights): weights, len(USED): weights[USED]}


_CORNERS = np.c_[topology.EYE_CORNERS, topology.INNER_EYE_CORNERS]
_BROW_PAIRS = topology.BROWS[:, [[1, 8], [2, 7], [4, 5]]]  # outer, middle and inner, top and bottom
LIDS = Distance(Y, UPPER_LIDS[:, 2:5], LOWER_LIDS[:, 2:5])
LIPS = Distance(Y, UPPER_LIP[3:6], LOWER_LIP[3:6])
MOUTH_WIDTH = Distance(X, topology.OUTER_MOUTH_CORNERS[1:], topology.OUTER_MOUTH_CORNERS[:1])
BROW_HEIGHTS = Distance(Y, _BROW_PAIRS, _CORNERS[:, None])
BROW_KNIT = Distance(X, _BROW_PAIRS[1, 2], _BROW_PAIRS[0, 2])
IRISES = [Distance(axis, topology.IRISES, _CORNERS) for axis in (X, Y)]


def facing(turns: Floats) -> Floats:
    """(f, 1) from 1 to 0: how far a distance is believed at the head's angles (f,) from the front."""
    return 1 / (1 + (turns[:, None] / SURE_TURN) ** 4)
