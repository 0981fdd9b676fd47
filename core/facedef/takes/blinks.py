"""Blinks as events that can be moved, added and removed. The lids' own level, such as a tired droop, stays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import grey_opening

from ..common import arkit
from ..common.arrays import Floats
from ..geometry.mesh import ramp
from .take import Take

LIDS = arkit.channels("eyeBlink")
COMPANIONS = arkit.channels("eyeLook", "eyeSquint", "eyeWide")  # they move in a blink too, and go with it
LONGEST = 0.7  # seconds; lids that are lowered for longer are at their own level
LEAST = 0.35  # of the way from that level to shut, which both lids go in a blink
EDGE = 0.04  # likewise, where it begins and ends
SAME = 0.15  # seconds by which a lesson may have moved a blink
SHAPE = (-0.11, -0.01, 0.04, 0.24), (0, 1, 1, 0)  # of a new one: seconds from its middle, and the lids' closure


@dataclass(frozen=True)
class Blink:
    """In a take's frames."""

    first: int
    peak: int
    last: int


class Edit(NamedTuple):
    """In a take's seconds."""

    source: float | None  # of a blink of the actor's; None for a new one
    to: float | None  # None if it is removed


def closure(seconds: Floats) -> Floats:
    """Of a new blink, at times from its middle."""
    return ramp(np.interp(seconds, *SHAPE), 0, 1)


@lru_cache(maxsize=8)
def found(take: Take) -> list[Blink]:
    from scipy.signal import find_peaks  # slow to import

    lids = take.expressions[:, LIDS].min(axis=1)
    level = grey_opening(lids, round(LONGEST * take.rate) | 1, mode="nearest")
    shut = (lids - level) / (1 - level).clip(LEAST)
    peaks = find_peaks(shut, prominence=LEAST)[0]
    between = [first + shut[first:last].argmin() for first, last in pairwise(peaks)]
    ends = np.unique(np.r_[0, np.flatnonzero(shut <= EDGE), between, len(shut) - 1]).astype(int)
    after = np.searchsorted(ends, peaks)
    return [Blink(int(ends[at - 1]), int(peak), int(ends[at])) for at, peak in zip(after, peaks, strict=True)]


def _source(take: Take, edit: Edit) -> Blink | None:
    if edit.source is None:
        return None
    near = {abs(float(take.times[blink.peak]) - edit.source): blink for blink in found(take)}
    return near[min(near)] if near and min(near) <= SAME else None


def listed(take: Take, edits: Sequence[Edit]) -> list[Edit]:
    """The blinks that play, in their order. One that was not touched goes to where it comes from."""
    touched = {_source(take, edit) for edit in edits}
    seconds = [float(take.times[blink.peak]) for blink in found(take) if blink not in touched]
    playing = [*(Edit(each, each) for each in seconds), *(edit for edit in edits if edit.to is not None)]
    return sorted(playing, key=lambda edit: edit.to or 0.0)


def edited(take: Take, edits: Sequence[Edit]) -> Floats:
    """Its weights (f, 52)."""
    if not edits:
        return take.expressions
    weights = take.expressions.copy()
    sources = [_source(take, edit) for edit in edits]
    for blink in filter(None, sources):
        frames = slice(blink.first, blink.last + 1)
        bridge = np.linspace(weights[blink.first], weights[blink.last], blink.last + 1 - blink.first)
        weights[frames, COMPANIONS] = bridge[:, COMPANIONS]
        weights[frames, LIDS] = np.minimum(weights[frames, LIDS], bridge[:, LIDS])
    without = weights.copy()
    for edit, source in zip(edits, sources, strict=True):
        if edit.to is None:
            continue
        peak = int(np.abs(take.times - edit.to).argmin())
        if source is None:
            shut = closure(take.times - take.times[peak])[:, None]
            weights[:, arkit.channels("eyeWide")] *= 1 - shut
        else:
            lifted = _moved(take.expressions - without, source, peak)
            shut = lifted[:, LIDS] / (1 - _moved(without, source, peak)[:, LIDS]).clip(1e-3)
            weights[:, COMPANIONS] += lifted[:, COMPANIONS]
        weights[:, LIDS] += (1 - weights[:, LIDS]) * shut
    return arkit.tidied(weights)


def _moved(curves: Floats, blink: Blink, peak: int) -> Floats:
    """Their part within a blink, with its peak in another frame, and zeros elsewhere."""
    sources = np.arange(len(curves)) + blink.peak - peak
    inside = (sources >= blink.first) & (sources <= blink.last)
    return curves[sources.clip(0, len(curves) - 1)] * inside[:, None]
