"""How a face mostly looks in a clip, and which of its skin departs from that in one frame."""

import cv2
import numpy as np

from ...common.arrays import Floats
from ...geometry.mesh import ramp
from .chart import SkinChart

COARSE = 4  # chart pixels along one of an impression
MARGIN = 3  # of those; at the face's edge, hair and background come and go
LIGHT = 7.0  # likewise; what varies more slowly than this is the light
LEAST_SPREAD = 0.012  # of the logarithm of brightness
ODD = 2.0, 4.0  # spreads by which a pixel departs from its median, from usual to odd
STRANGE = 0.33, 0.5  # shares of odd pixels around a patch


class UsualAppearance:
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
