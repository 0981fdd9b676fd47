"""The skin looks the same in every view, and as it did before (thesis 2.5.3, 6.1 and 6.2).

    E = ½ Σ Σᵥ wᵥ · (yᵥ - ȳ)² / σ²  +  ½ Σ (ȳ - T)² / τ²

Each view is unwrapped through the mesh onto the chart, where yᵥ is its pattern and ȳ their mean. The first sum is the
surfels' photo-consistency, with the mesh's own triangles as their planes. The second tracks the mesh in each view
against a template T, and the views together give the scene flow. σ² and τ² are the misfits nearby, so that a highlight
or a hand loses its weight, and a fold that is new still tells its depth.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

import cv2
import numpy as np

from ...common.arrays import Floats
from ...common.units import MM
from ...geometry.mesh import ramp
from .editing import Derivatives, HeadState
from .region import Chart
from .sight import Sight

LEVELS = 2.4 * MM, 1.2 * MM, 0.6 * MM  # the charts' pixels
SHARP = 0.8  # pixels: the blur of a pattern
BROAD = 3  # pixels: the box whose mean is taken out of it
NEARBY = 3  # pixels: the box over which a misfit is averaged
AROUND = 9  # pixels over which the views' agreement is judged
ALIKE = (1.2, 2.5)  # how many times stronger than noise their mean must be there
NOISE = 0.002  # of a pattern, at the least
STEREO = 0.1  # what a pixel counts for between views, since its neighbours share its errors
FLOW = 0.06  # and between frames
_TINY = np.float32(1e-4)


def _sum(pictures: Iterable[Floats]) -> Floats:
    return reduce(np.add, pictures)


def _box(picture: Floats, size: int) -> Floats:
    return cv2.blur(cv2.blur(picture, (size, size)), (size, size))


def _slopes(picture: Floats, chart: Chart) -> tuple[Floats, Floats]:
    x, y = (cv2.Sobel(picture, -1, *order, ksize=1, scale=0.5 / chart.pixel) for order in ((1, 0), (0, 1)))
    return x, y


@dataclass(frozen=True, eq=False)
class Appearance:
    """The skin's pattern on one chart."""

    pattern: Floats
    weight: Floats  # the number of views that show each pixel


class Matcher:
    """For one moment on one chart. `clear` (views, n) says which skin each view shows."""

    def __init__(self, sights: Sequence[Sight], clear: Floats, chart: Chart) -> None:
        self._sights = sights
        self._clear = clear
        self.chart = chart
        self.weights = [chart.picture(each) for each in clear]
        self._total = _sum(self.weights) + _TINY
        self._norms = [
            (1 / (cv2.GaussianBlur(each, (5, 5), SHARP) + _TINY), 1 / (_box(each, BROAD) + _TINY))
            for each in self.weights
        ]

    def patterns(self, fit: HeadState, vertices: Floats) -> tuple[list[Floats], Appearance]:
        """Each view's, with the light taken out, and their mean."""
        patterns = []
        for sight, weight, (sharp, broad) in zip(self._sights, self.weights, self._norms, strict=True):
            levels = sight.unwrapped(fit, vertices, self.chart)
            levels = np.subtract(levels, _box(levels * weight, BROAD) * broad) * weight
            patterns.append(cv2.GaussianBlur(levels, (5, 5), SHARP) * sharp)
        mean = _sum(weight * each for weight, each in zip(self.weights, patterns, strict=True)) / self._total
        return patterns, Appearance(mean, self._total)

    def disagreement(self, patterns: list[Floats], appearance: Appearance) -> tuple[list[Floats], Floats]:
        """Each view's weighted difference from the mean, and the variance of one view nearby."""
        differences = [
            weight * (each - appearance.pattern) for weight, each in zip(self.weights, patterns, strict=True)
        ]
        squares = _sum(one * each for one, each in zip(differences, patterns, strict=True))
        spare = self._total - _sum(each * each for each in self.weights) / self._total
        return differences, _box(squares, NEARBY).clip(0) / (_box(spare, NEARBY) + _TINY) + np.float32(NOISE**2)

    def _agreement(self, appearance: Appearance, variance: Floats) -> Floats:
        """From 0, where the views show different things, to 1, where their mean is more than the mean of noise."""
        signal = _box(appearance.weight * appearance.pattern**2, AROUND)
        noise = _box(variance * appearance.weight.clip(max=1), AROUND)
        return ramp(signal / (noise + np.float32(NOISE**2) * _TINY), *ALIKE)

    def _tensors(self, x: Floats, y: Floats, weight: Floats) -> Floats:
        """(n, 2, 2) sums of the weighted gradients' products."""
        xx, xy, yy = (self.chart.sums(each) for each in (weight * x * x, weight * x * y, weight * y * y))
        return np.array([[xx, xy], [xy, yy]], float).transpose(2, 0, 1)

    def _pulls(self, x: Floats, y: Floats, errors: Floats) -> Floats:
        return np.c_[self.chart.sums(x * errors), self.chart.sums(y * errors)]

    def derivatives(self, fit: HeadState, vertices: Floats, before: Appearance | None) -> Derivatives:
        patterns, appearance = self.patterns(fit, vertices)
        differences, variance = self.disagreement(patterns, appearance)
        shifts = np.array([sight.shifts(fit, vertices) for sight in self._sights])
        shares = self._clear / (self._clear.sum(axis=0) + _TINY)
        mean = np.einsum("vn,vnad->nad", shares, shifts)
        precision = np.float32(STEREO) * self._agreement(appearance, variance) / variance
        x, y = _slopes(appearance.pattern, self.chart)
        pulls = np.array([self._pulls(x, y, precision * each) for each in differences])
        apart = shifts - mean
        tensors = self._tensors(x, y, precision * self._total)
        hessian = (shares[..., None, None] * apart.swapaxes(2, 3) @ tensors @ apart).sum(axis=0)
        stereo = Derivatives(np.einsum("vna,vnad->nd", pulls, apart), hessian)
        if before is None:
            return stereo
        errors = appearance.pattern - before.pattern
        shown = np.minimum(appearance.weight, before.weight).clip(max=1)
        variance = _box(shown * errors**2, NEARBY) / (_box(shown, NEARBY) + _TINY) + np.float32(NOISE**2)
        precision = np.float32(FLOW) * shown / variance
        x, y = _slopes(appearance.pattern - errors / 2, self.chart)
        gradient = np.einsum("na,nad->nd", self._pulls(x, y, precision * errors), mean)
        return stereo + Derivatives(gradient, mean.swapaxes(1, 2) @ self._tensors(x, y, precision) @ mean)
