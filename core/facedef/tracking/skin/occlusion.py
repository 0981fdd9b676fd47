"""Which landmarks can be believed: those with nothing in front of them.

Skin that no longer matches the resting face is not enough to go by, since a smile changes it too. It counts as covered
if it also looks unlike anything usual in the clip, or if nothing that the face does explains the change.
"""

import cv2
import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.spatial.distance import cdist

from ...common.arrays import Floats
from ...geometry.mesh import ramp
from .chart import SkinChart

COARSE = 4  # chart pixels along one of an impression
MARGIN = 3  # of those; at the face's edge, hair and background come and go
LIGHT = 7.0  # likewise; what varies more slowly than this is the light
LEAST_SPREAD = 0.012  # of the logarithm of brightness
ODD = 2.0, 4.0  # spreads by which a pixel departs from its median, from usual to odd
STRANGE = 0.33, 0.5  # shares of odd pixels around a patch
CALM = 0.006, 0.003  # metres that the skin has moved from rest
SAME_VIEW = np.radians([26, 16])  # from the rest frame's
RELIABLE = 0.6, 0.8  # shares of the frames in which a patch matches
PATCH_REACH = 0.011  # metres over which patches vouch for each other
LOST = 0.55, 0.85  # shares of them that do not match
LANDMARK_REACH = 0.016  # and over which cover disturbs the network
COVERED = 0.12, 0.4  # shares of covered patches around a landmark
LINGER = 2  # frames; a hand has disturbed the network before it covers anything


class UsualLook:
    """How the face mostly looks in a clip, coarsely."""

    def __init__(self, chart: SkinChart, pictures: list[Floats]) -> None:
        """From grey pictures in the chart, spread over the clip."""
        self._pixels = chart.pixels // COARSE
        self._size = chart.mask.shape[1] // COARSE, chart.mask.shape[0] // COARSE
        self._mask = cv2.resize(chart.mask, self._size, interpolation=cv2.INTER_AREA)
        self._cover = cv2.GaussianBlur(self._mask, (0, 0), LIGHT) + 1e-4
        inside = cv2.morphologyEx((self._mask > 0.5).astype(np.uint8), cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8))
        self._inner = self._mask * cv2.erode(inside, np.ones((3, 3), np.uint8), iterations=MARGIN)
        self._inner_cover = cv2.GaussianBlur(self._inner, (0, 0), 2.5) + 0.1
        impressions = np.array([self._impression(picture) for picture in pictures])
        self._median = np.median(impressions, axis=0)
        spread = np.percentile(np.abs(impressions - self._median), 40, axis=0).astype(np.float32)
        self._spread = cv2.GaussianBlur(spread, (0, 0), 1) + LEAST_SPREAD

    def _impression(self, picture: Floats) -> Floats:
        levels = np.log(cv2.resize(picture, self._size, interpolation=cv2.INTER_AREA) + np.float32(15))
        return levels - cv2.GaussianBlur(levels * self._mask, (0, 0), LIGHT) / self._cover

    def strangeness(self, picture: Floats) -> Floats:
        """(p,) from 0 to 1, around each patch."""
        odd = ((np.abs(self._impression(picture) - self._median) / self._spread - ODD[0]) / (ODD[1] - ODD[0])).clip(
            0, 1
        )
        shares = cv2.GaussianBlur(odd * self._inner, (0, 0), 2.5) / self._inner_cover
        return ramp(shares[self._pixels[:, 1], self._pixels[:, 0]], *STRANGE)


def _around(points: Floats, others: Floats, reach: float) -> Floats:
    """(points, others) weights of a mean around each of the others."""
    near = np.exp(-cdist(points[:, :2], others[:, :2], "sqeuclidean") / (2 * reach**2)) + 1e-30
    return near / near.sum(axis=0)


def clearness(
    chart: SkinChart, landmarks: Floats, matches: Floats, facings: Floats, strange: Floats, moves: Floats, turns: Floats
) -> Floats:
    """(f, l) from 0, where something hides the skin around a landmark (l, 3), to 1.

    Four arrays are (f, p) for the patches; `moves` is their distance from rest. `turns` (f,) are from the rest frame.
    """
    near = _around(chart.points, chart.points, PATCH_REACH)
    lost = ramp(((1 - matches) * facings) @ near, *LOST)
    reliable = ramp((matches * facings).sum(axis=0) / (facings.sum(axis=0) + 1e-9) @ near, *RELIABLE)
    unexplained = ramp(moves @ near, *CALM) * reliable
    covered = np.maximum(strange * ramp(1 - matches @ near, 0.3, 0.6) * facings, lost * unexplained)
    covered *= np.maximum(ramp(turns, *SAME_VIEW), 0.5 * ramp(turns, *2 * SAME_VIEW))[:, None]
    shares = uniform_filter1d(covered @ _around(chart.points, landmarks, LANDMARK_REACH), 3, axis=0, mode="nearest")
    return 1 - maximum_filter1d(ramp(shares, *COVERED), 2 * LINGER + 1, axis=0, mode="nearest")
