"""Animation curves as keys: straight between them, or cubic with a slope at each."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded

from ..common.arrays import Bools, Floats
from ..geometry.polyline import corners

STEEPEST = 3.0  # times the slope to a neighbour; up to this a cubic does not overshoot (Fritsch and Carlson)
STIFFNESS = 1e-3  # that draws a slope to the samples' own, where no sample between two keys decides it


@dataclass(frozen=True, eq=False)
class Keys:
    frames: Floats  # (k,) rising
    values: Floats
    slopes: Floats | None = None  # a cubic with them is a Bézier curve whose handles reach a third of the way

    @staticmethod
    def linear(frames: Floats, values: Floats, tolerance: float = 0.0) -> "Keys":
        needed = corners(frames, values, tolerance)
        return Keys(frames[needed], values[needed])

    def at(self, frames: Floats) -> Floats:
        """The first and the last value are held."""
        straight = np.interp(frames, self.frames, self.values)
        if self.slopes is None or len(self.frames) < 2:
            return straight
        segment, leaving, arriving = _bends(self.frames, frames)
        chords = (np.diff(self.values) / np.diff(self.frames))[segment]
        return straight + leaving * (self.slopes[segment] - chords) + arriving * (self.slopes[segment + 1] - chords)


def _bends(keyed: Floats, frames: Floats) -> tuple[Floats, Floats, Floats]:
    """For each frame its segment, and what a unit of slope at either end adds to the straight line."""
    place = np.interp(frames, keyed, np.arange(len(keyed)))
    segment = place.astype(np.int64).clip(max=len(keyed) - 2)
    share = place - segment
    bulge = np.diff(keyed)[segment] * share * (1 - share)
    return segment, bulge * (1 - share), -bulge * share


def through(frames: Floats, values: Floats, kept: Bools) -> Keys:
    """Cubics through the kept samples, as near to the others as they get without overshoot. An extreme is flat."""
    keyed = frames[kept]
    own = values[kept]
    count = len(keyed)
    if count < 2:
        return Keys(keyed, own, np.zeros(count))
    segment, leaving, arriving = _bends(keyed, frames)
    chords = np.diff(own) / np.diff(keyed)
    wanted = values - np.interp(frames, keyed, own) + (leaving + arriving) * chords[segment]

    def summed(at_start: Floats, at_end: Floats) -> Floats:
        return np.bincount(segment, at_start, count) + np.bincount(segment + 1, at_end, count)

    band = np.array([np.bincount(segment + 1, leaving * arriving, count), summed(leaving**2, arriving**2) + STIFFNESS])
    sides = summed(leaving * wanted, arriving * wanted) + STIFFNESS * np.gradient(values, frames)[kept]
    neighbours = STEEPEST * np.array([np.r_[chords[0], chords], np.r_[chords, chords[-1]]])
    slopes = solveh_banded(band, sides).clip(neighbours.max(axis=0).clip(max=0), neighbours.min(axis=0).clip(min=0))
    return Keys(keyed, own, slopes)


def extremes(values: Floats, prominence: float) -> Bools:
    """(f,) the ends, the peaks and the valleys that stand out so far, and both ends of one that is held."""
    from scipy.signal import find_peaks  # slow to import

    kept = np.zeros(len(values), bool)
    kept[[0, -1]] = True
    for signed in (values, -values):
        padded = np.pad(signed, 1, constant_values=signed.min())
        peaks = find_peaks(padded, prominence=prominence, plateau_size=1)[1]
        kept[np.r_[peaks["left_edges"], peaks["right_edges"]] - 1] = True
    return kept


def fitted(frames: Floats, values: Floats, allowed: Floats, kept: Bools) -> Keys:
    """With keys on the kept samples, and wherever else the curve would be further off than is allowed (f,)."""
    kept = kept.copy()
    while True:  # each round splits every segment that misses
        keys = through(frames, values, kept)
        misses = np.abs(keys.at(frames) - values) / allowed * ~kept
        segment = np.cumsum(kept) - 1
        worst = np.flatnonzero((misses > 1) & (misses == np.maximum.reduceat(misses, np.flatnonzero(kept))[segment]))
        if not len(worst):
            return keys
        kept[worst[np.unique(segment[worst], return_index=True)[1]]] = True
