"""Curves as straight lines between samples."""

import numpy as np

from ..common.arrays import Bools, Floats


def resampled(times: Floats, values: Floats, wanted: Floats) -> Floats:
    """Values (f, c) at other times, held before the first and after the last."""
    place = np.interp(wanted, times, np.arange(len(times)))
    before = place.astype(np.int64)
    share = (place - before).astype(values.dtype)[:, None]
    return values[before] * (1 - share) + values[np.minimum(before + 1, len(times) - 1)] * share


def curved(times: Floats, values: Floats, wanted: Floats) -> Floats:
    """Likewise, along cubics whose slope at each sample is that from the one before it to the one after."""
    if len(times) < 2:
        return resampled(times, values, wanted)
    place = np.interp(wanted, times, np.arange(len(times)))
    before = place.astype(np.int64).clip(max=len(times) - 2)
    share = (place - before)[:, None]
    step = np.diff(times)[before, None]
    slopes = np.gradient(values, axis=0) / np.gradient(times)[:, None]
    rise = values[before + 1] - values[before]
    bend = (1 - share) * (step * slopes[before] - rise) + share * (rise - step * slopes[before + 1])
    return values[before] + share * rise + share * (1 - share) * bend


def bridged(times: Floats, values: Floats, wanted: Floats) -> Floats:
    """Likewise, but eased across gaps without overshoot."""
    if len(times) == 1 or (len(times) == len(wanted) and (times == wanted).all()):
        return np.broadcast_to(values, (len(wanted), *values.shape[1:])).copy()
    from scipy.interpolate import PchipInterpolator  # slow to import, and most clips have no gap

    return PchipInterpolator(times, values)(wanted.clip(times[0], times[-1]))


def corners(times: Floats, values: Floats, tolerance: float) -> Bools:
    """(f,) samples of one curve whose polyline stays within the tolerance of all the others (Douglas-Peucker)."""
    if not tolerance:  # a sample between two of the same value says nothing
        single = values.astype(np.float32)
        needed = np.ones(len(values), bool)
        changes = single[1:] != single[:-1]
        needed[1:-1] = changes[1:] | changes[:-1]
        return needed
    kept = np.zeros(len(times), bool)
    kept[[0, -1]] = True
    while True:  # each round splits every segment that misses
        misses = np.abs(np.interp(times, times[kept], values[kept]) - values)
        segment = np.cumsum(kept) - 1
        worst = np.flatnonzero(
            (misses > tolerance) & (misses == np.maximum.reduceat(misses, np.flatnonzero(kept))[segment])
        )
        if not len(worst):
            return kept
        kept[worst[np.unique(segment[worst], return_index=True)[1]]] = True
