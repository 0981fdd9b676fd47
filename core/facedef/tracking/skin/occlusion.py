"""Which landmarks can be believed: those with nothing in front of them.

Skin that no longer matches the resting face is not enough to go by, since a smile changes it too. It counts as covered
if it also looks unlike anything usual in the clip, or if nothing that the face does explains the change.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.spatial.distance import cdist

from ...common.arrays import Floats
from ...geometry.mesh import ramp
from ..solver import DEFORMATION, ROTATION
from .chart import SkinChart
from .flow import FlowResult

CALM = 0.006, 0.003  # metres that the skin has moved from rest
SAME_VIEW = np.radians([26, 16])  # from the rest frame's
RELIABLE = 0.6, 0.8  # shares of the frames in which a patch matches
PATCH_REACH = 0.011  # metres over which patches vouch for each other
LOST = 0.55, 0.85  # shares of them that do not match
LANDMARK_REACH = 0.016  # and over which an occlusion disturbs the network
COVERED = 0.12, 0.4  # shares of covered patches around a landmark
LINGER = 2  # frames; a hand has disturbed the network before it covers anything


def _around(points: Floats, others: Floats, reach: float) -> Floats:
    """(points, others) weights of a mean around each of the others."""
    near = np.exp(-cdist(points[:, :2], others[:, :2], "sqeuclidean") / (2 * reach**2)) + 1e-30
    return near / near.sum(axis=0)


class Occlusion:
    def __init__(self, chart: SkinChart, landmarks: Floats) -> None:
        """`landmarks` (l, 3) are at rest."""
        self._shapes = chart.point_shapes
        self._near = _around(chart.points, chart.points, PATCH_REACH)
        self._to_landmarks = _around(chart.points, landmarks, LANDMARK_REACH)

    def signs(self, flow: FlowResult, states: Floats) -> Floats:
        """(f, 4, p) what each frame says alone: how well the patches match, face us, are strange, and have changed."""
        matches = flow.matches
        facings = flow.facings
        near = self._near
        moves = np.linalg.norm(self._shapes @ flow.energy.states[:, DEFORMATION].T.astype(np.float32), axis=1).T
        turns = np.linalg.norm(states[:, ROTATION][:, :2], axis=1)
        sure = np.maximum(ramp(turns, *SAME_VIEW), 0.5 * ramp(turns, *2 * SAME_VIEW))[:, None]
        strange = flow.strange * ramp(1 - matches @ near, 0.3, 0.6) * facings
        unexplained = ramp(((1 - matches) * facings) @ near, *LOST) * ramp(moves @ near, *CALM)
        return np.stack([matches * facings, facings, strange * sure, unexplained * sure], axis=1)

    def visibility(self, signs: Floats, newest: bool = False) -> Floats:
        """(f, l) from 0, where something hides the skin around a landmark, to 1; or that of the `newest` frame."""
        matches, facings, strange, unexplained = signs.swapaxes(0, 1)
        reliable = ramp(matches.sum(axis=0) / (facings.sum(axis=0) + 1e-9) @ self._near, *RELIABLE)
        covered = np.maximum(strange, unexplained * reliable)[-LINGER - 2 if newest else 0 :]
        shares = uniform_filter1d(covered @ self._to_landmarks, 3, axis=0, mode="nearest")
        visible = 1 - maximum_filter1d(ramp(shares, *COVERED), 2 * LINGER + 1, axis=0, mode="nearest")
        return visible[-1:] if newest else visible
