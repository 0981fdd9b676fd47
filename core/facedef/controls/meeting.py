"""Correcting a character's weights, so that lids, lips and teeth meet on its own mesh where they meet in the take.

Each opening has a ceiling, which falls to shut as the take's gap does, and a floor, under which its sides would cross.
Where a frame breaks one, the weights go the shortest way back. Gaps count from rest, in metres of head space.
Weights are those of handles.NAMES.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..binding.binding import Binding
from ..binding.openings import MIDDLE
from ..binding.samples import JAW, Samples
from ..binding.template import template
from ..binding.template_fit import template_openings
from ..common import arkit
from ..common.arrays import Bools, Floats
from ..common.units import MM
from ..geometry.mesh import ramp
from ..hearing.names import INDEX
from ..takes.mixing import Mix, frames_in
from .artists_names import EMOTIONS, MOUTHS
from .handles import AJAR, NAMES

EYES = slice(0, 5), slice(5, 10)  # among the gaps
LIPS = slice(10, 15)
TEETH = slice(15, 16)
GAPS = 16
ROUNDS = 8
SETTLED = 0.02 * MM
WIDER = 3.0  # times the take's gap, which the character's may be
NEARLY_SHUT = 0.06  # of an eye's opening: lids that are nearer in the take meet
TOUCHING = 0.4 * MM  # likewise for lips and teeth
SHUTS = 0.92  # of a generated blink's travel, at which lids meet; they overlap by the rest
CROSSES = 1.15  # and from which they cross
UNSEEN = 0.5  # a blink that closes the measured rims by less slides some other lid over them
LIFTS = 0.1  # of a blink's travel: a weight that moves a lid by less does not give way to it
LIP_OVERLAP = 1.5 * MM  # that soft lips may have
TOOTH_OVERLAP = 0.5 * MM
JAW_DROP = 30 * MM  # of the teeth, in a whole jawOpen
PRESSING = 0.05, 0.2  # the weights of pressed and closed lips, from touching by chance to on purpose
PARTED = 1.5 * MM, 4 * MM  # likewise, the gap a moment before and after
MOMENT = 0.15  # seconds
FURTHEST_BLINK = 1.5
MOODS = np.array([name in (*EMOTIONS, *MOUTHS) or name.startswith(("mouthSmile", "mouthFrown")) for name in NAMES])
UPPER = np.array([name.startswith(("eye", "brow")) for name in NAMES])  # what these do to a mouth is meant
# How readily a weight gives way, for each unit of itself. A smile stays a smile, and lips close sooner than the jaw.
GIVING = np.where(MOODS & ~np.isin(NAMES, MOUTHS), 0.15, np.where(np.equal(NAMES, "jawOpen"), 0.3, 1.0))
GIVING[AJAR] = 0
CLOSE = arkit.INDEX["mouthClose"]
OPEN = arkit.INDEX["jawOpen"]
BITE = NAMES.index("viseme_FF")


def gaps_of(samples: Samples, moves: Floats) -> Floats:
    """(k, 16) for the samples' displacements (k, s, 3)."""
    teeth = moves[:, samples.kinds == JAW, 1]
    drop = -teeth.mean(axis=1) if teeth.size else np.zeros(len(moves))
    return np.c_[moves[:, samples.pairs[:, 0], 1] - moves[:, samples.pairs[:, 1], 1], drop]


@dataclass(frozen=True, eq=False)
class Openings:
    """A character's, as they were measured."""

    gaps: Callable[[Floats], Floats]  # (f, 16) for weights (f, w), with the controls' limits and the correctives
    rates: Floats  # (w, 16) of each weight alone
    meant: Floats  # (53, 16) likewise of the expressions that FaceDef would make for it
    ajar: float

    @staticmethod
    def of(binding: Binding, gaps: Callable[[Floats], Floats]) -> "Openings":
        step = 0.25  # short of any limit
        rates = gaps(step * np.eye(len(NAMES))) / step
        together = np.zeros((1, len(NAMES)))
        together[0, [OPEN, CLOSE]] = step
        rates[CLOSE] = gaps(together)[0] / step - rates[OPEN]  # alone, it may be at a limit
        return Openings(gaps, rates, gaps_of(binding.samples, binding.targets), binding.ajar)


@cache
def _trackers_gaps() -> Floats:
    """(3, 52) at the middle of each opening."""
    return np.array([each.gaps(template().shapes)[:, MIDDLE, 1] for each in template_openings()])


def _firmness(mix: Mix, parting: Floats) -> Floats:
    """(f,) how far the lips are shut on purpose. Lips that merely rest together may part in an artist's smile."""
    weights = mix.expressions
    pressing = weights[:, CLOSE] + weights[:, arkit.channels("mouthPress")].mean(axis=1)
    frames = np.arange(len(parting))
    reach = frames_in(MOMENT, mix.times)
    near = parting[(frames + np.arange(-reach, reach + 1)[:, None]).clip(0, len(frames) - 1)]
    around = np.minimum(near[: reach + 1].max(axis=0), near[reach:].max(axis=0))
    return np.max(
        [mix.visemes[:, INDEX["PP"]].clip(max=1), ramp(pressing, *PRESSING), ramp(around - parting, *PARTED)], axis=0
    )


@dataclass(frozen=True, eq=False)
class _Bounds:
    columns: slice
    ceiling: Floats  # (f, columns)
    floor: Floats  # likewise; only the middle three count, since corners hardly move
    giving: Floats  # (f, w)


def _lids(mix: Mix, weights: Floats, openings: Openings, eye: int) -> _Bounds | None:
    blink = arkit.INDEX[f"eyeBlink{arkit.SIDES[eye]}"]
    whole = openings.meant[blink, EYES[eye]]
    own = openings.rates[blink, EYES[eye]]
    if whole.max() > -MM / 2 or (own / whole).min() < UNSEEN:
        return None
    closure = mix.expressions @ _trackers_gaps()[eye] / _trackers_gaps()[eye, blink]
    opening = (1 - closure - NEARLY_SHUT).clip(0)[:, None]
    # Its own blink may shut unevenly. It has the shape that the artist meant, so it is only scaled.
    shut = own * SHUTS * whole.sum() / own.sum()
    crossed = own * CROSSES * (whole / own).max()
    moves_the_lid = np.abs(openings.rates[:, EYES[eye]]).max(axis=1) > LIFTS * np.abs(whole).max()
    giving = 0.1 * GIVING * weights * moves_the_lid
    giving[:, arkit.channels("eyeLook")] = 0  # or the eyes would turn
    giving[:, blink] = 1
    ceiling = shut * (1 - WIDER * opening)
    return _Bounds(EYES[eye], ceiling, np.tile(crossed, (len(weights), 1)), giving)


def _mouth(mix: Mix, weights: Floats, openings: Openings) -> list[_Bounds]:
    parting = mix.expressions @ _trackers_gaps()[2]
    idle = 1 - _firmness(mix, parting)[:, None]
    giving = GIVING * weights * ~UPPER
    giving[:, CLOSE] = weights[:, OPEN]
    by_moods = openings.gaps(weights * (MOODS | UPPER)).clip(0) * idle
    rates = openings.rates[:, LIPS]
    ceiling = WIDER * (parting[:, None] - TOUCHING).clip(0) + TOUCHING + by_moods[:, LIPS]
    ceiling += weights[:, AJAR, None] * rates[AJAR]
    ceiling += weights[:, BITE, None] * rates[BITE].clip(0)  # in an f the lower lip meets the teeth instead
    # What one expression does alone is as the artist made it.
    alone = np.delete(weights[:, :, None] * rates, [CLOSE, AJAR], axis=1).min(axis=1)
    floor = np.minimum(alone, -LIP_OVERLAP) - openings.ajar
    jaw = mix.expressions[:, [OPEN]] * JAW_DROP + mix.expressions @ openings.rates[: len(arkit.NAMES), TEETH].clip(0)
    teeth = WIDER * jaw + TOUCHING + by_moods[:, TEETH]
    lowest = np.minimum((weights * openings.rates[:, TEETH].T).min(axis=1, keepdims=True), -TOOTH_OVERLAP)
    return [_Bounds(LIPS, ceiling, floor, giving), _Bounds(TEETH, teeth, lowest, giving)]


def _step(bounds: _Bounds, frames: Bools, gaps: Floats, rates: Floats) -> Floats:
    """(frames, w) the least change that mends the worst column of each frame."""
    own = gaps[:, bounds.columns]
    over = own - bounds.ceiling[frames]
    under = own - bounds.floor[frames]
    if own.shape[1] > 1:
        under[:, [0, -1]] = -np.inf
    is_open = over.max(axis=1) > 0
    column = np.where(is_open, over.argmax(axis=1), under.argmax(axis=1))
    miss = np.where(is_open, over.max(axis=1), under.max(axis=1).clip(max=0))
    slopes = rates[:, bounds.columns].T[column]
    ways = bounds.giving[frames] * slopes
    return -ways * (miss * (np.abs(miss) > SETTLED) / ((ways * slopes).sum(axis=1) + 1e-9))[:, None]


def meeting(mix: Mix, weights: Floats, openings: Openings) -> Floats:
    """The weights (f, w), corrected."""
    bounds = [*filter(None, (_lids(mix, weights, openings, eye) for eye in (0, 1))), *_mouth(mix, weights, openings)]
    highest = weights.copy()  # no expression grows but those that close
    highest[:, CLOSE] = np.maximum(weights[:, CLOSE], weights[:, OPEN])
    blinks = arkit.channels("eyeBlink")
    highest[:, blinks] *= FURTHEST_BLINK
    highest[:, blinks] = np.maximum(highest[:, blinks], weights[:, blinks] > 0)
    weights = weights.copy()
    frames = np.ones(len(weights), bool)
    for _ in range(ROUNDS):
        gaps = openings.gaps(weights[frames])
        change = np.zeros((len(gaps), len(NAMES)))
        for each in bounds:
            step = _step(each, frames, gaps, openings.rates)
            stuck = np.zeros_like(each.giving, bool)
            stuck[frames] = (weights[frames] + step < 0) | (weights[frames] + step > highest[frames])
            each.giving[stuck] = 0  # it arrives at its limit now, and the others do the rest
            change += step
        weights[frames] = (weights[frames] + change).clip(0, highest[frames])
        frames[frames] = change.any(axis=1)
        if not frames.any():
            break
    return weights
