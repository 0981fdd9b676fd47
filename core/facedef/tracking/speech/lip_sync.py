"""How a sound fits a face's lips: how late it is, and in which stretches it is this face's own voice.

Both are judged by the quick part of the lips' gap, as it is seen and as the sound predicts it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import correlate

from ...common.arrays import Floats
from ...common.evidence import Evidence
from ...hearing.names import INDEX
from ...hearing.recogniser import RATE, SILENCE, Speech
from .poses import GAPS, frame_rate, stressed

FURTHEST = 0.55  # seconds by which a clip's own sound may be early or late
LIPS_LEAD = 0.035  # seconds by which the lips are ahead of a sound that is in step
QUICK = 0.025  # seconds: the blur under which both gaps are compared
SLOW = 0.2  # and the blur that is taken out of them, since an expression changes them too
DEPTH = 40.0  # decibels below their loudest, down to which two sounds are compared
SAME_SOUND = 0.55  # the least correlation of their levels
LOUD_RANGE = 25.0  # decibels below the loud vowels at which the loudness is zero

# The seen gap is GAIN times the predicted one, with OWN_NOISE, if the voice is its own. Otherwise the face either
# listens or says something else. All are in units of the seen gap's spread while it speaks.
GAIN = 0.62
OWN_NOISE = 0.75
LISTENING_NOISE = 0.3
LEAST_SPREAD = 1.0  # millimetres of that unit; a face that hardly moves is not speaking
INDEPENDENT = 10.0  # samples a second that count as independent
SWITCH = 7.0  # nats that a change of the voice's owner costs
OWN_ODDS = 2.0  # nats in favour of the face's own voice, at a clip's ends


@dataclass(frozen=True, eq=False)
class Lips:
    """At the sound's RATE, from the clip's first frame on."""

    gaps: Floats  # the quick part, in millimetres
    sight: Floats  # from 0, where the mouth is hidden, to 1

    @property
    def times(self) -> Floats:
        return np.arange(len(self.gaps)) / RATE

    @staticmethod
    def of(times: Floats, gaps: Floats, sight: Floats) -> "Lips":
        own = np.arange(int(times[-1] * RATE) + 1) / RATE
        sight = np.interp(own, times, sight)
        return Lips(_quick_part(np.interp(own, times, gaps), sight), sight)


def _quick_part(values: Floats, weights: Floats) -> Floats:
    slow = gaussian_filter1d(values * weights, SLOW * RATE) / (gaussian_filter1d(weights, SLOW * RATE) + 1e-6)
    return gaussian_filter1d(values - slow, QUICK * RATE)


def loudness_of(speech: Speech) -> Floats:
    """(rows,) from 0 to about 1, beside this sound's own loud vowels."""
    spoken = speech.levels[speech.visemes[:, INDEX["sil"]] < 0.5]
    loud = np.percentile(spoken, 90) if len(spoken) else 0.0
    return (1 + (speech.levels - loud) / LOUD_RANGE).clip(0, 1.2)


def _predicted(speech: Speech) -> Floats:
    gaps = stressed(speech.visemes, loudness_of(speech)) @ GAPS
    return _quick_part(gaps, np.ones(len(gaps)))


def best_shift(long: Floats, short: Floats, weights: Floats, low: float, high: float) -> tuple[float, float]:
    """The rows, between two bounds, by which `short` must move to fit `long` best; and their correlation there."""
    products = correlate(long, short * weights)
    # Where they overlap by less than half, there is too little to go by.
    powers = np.maximum(correlate(long**2, weights), 0.5 * weights.sum() * (long**2).mean())
    correlations = products / np.sqrt(powers * (weights * short**2).sum() + 1e-12)
    shifts = np.arange(len(products)) - len(short) + 1
    allowed = np.flatnonzero((shifts >= low) & (shifts <= high))
    if not len(allowed):
        return 0.0, 0.0
    best = allowed[correlations[allowed].argmax()]
    before, peak, after = np.pad(correlations, 1, "edge")[best : best + 3]
    between = 0.5 * (after - before) / max(2 * peak - before - after, 1e-9)  # the top of a parabola
    return float(shifts[best] + np.clip(between, -0.5, 0.5)), float(peak)


def lateness(speech: Speech, lips: Lips, expected: float | None = 0.0) -> float:
    """The seconds by which the sound is late: near what is `expected`, or anywhere if that is None."""
    low, high = (-np.inf, np.inf) if expected is None else (expected - FURTHEST, expected + FURTHEST)
    origin = speech.start - LIPS_LEAD
    shift = best_shift(_predicted(speech), lips.gaps, lips.sight, (low - origin) * RATE, (high - origin) * RATE)[0]
    return origin + shift / RATE


def place_in(recording: Speech, own: Speech) -> float | None:
    """The seconds into a recording at which a clip's own sound has its zero. None if they are not the same sound."""
    long, short = (
        _quick_part(each.levels.clip(each.levels.max() - DEPTH), np.ones(len(each.levels))) for each in (recording, own)
    )
    shift, correlation = best_shift(long, short, 1.0 * (own.levels > SILENCE), -np.inf, np.inf)
    return recording.start - own.start + shift / RATE if correlation > SAME_SOUND else None


def ownership(speech: Speech, lips: Lips, late: float) -> Floats:
    """At the lips' rows: the probability that the voice is theirs. Where they are hidden, their neighbours decide."""
    times = lips.times + late + LIPS_LEAD
    heard = np.interp(times, speech.times, _predicted(speech), 0, 0)
    speaking = np.interp(times, speech.times, 1 - speech.visemes[:, INDEX["sil"]], 0, 0)
    weights = lips.sight * gaussian_filter1d(speaking, SLOW * RATE)
    total = weights.sum() + 1e-9
    heard /= np.sqrt(weights @ heard**2 / total) + 1e-9
    # The spread is that of the lips' busier half, since they may listen for the other.
    busy = gaussian_filter1d(weights * lips.gaps**2, RATE) / (gaussian_filter1d(weights, RATE) + 1e-3)
    seen = lips.gaps / max(float(np.sqrt(np.percentile(busy, 75))), LEAST_SPREAD)

    def likelihood(errors: Floats, noise: float) -> Floats:
        return -3 * np.log1p((errors / noise) ** 2 / 5) - np.log(noise)  # Student's t

    states = likelihood(seen - GAIN * heard, OWN_NOISE), likelihood(seen, LISTENING_NOISE), likelihood(seen, 1.0)
    return _first_state(np.stack(states, axis=1) * weights[:, None] * INDEPENDENT / RATE)


def _first_state(logs: Floats) -> Floats:
    """(rows,) its probability in a hidden Markov model, from each state's log-likelihood (rows, 3)."""
    switch = np.exp(-SWITCH) / RATE
    moves = np.full((3, 3), switch) + (1 - 3 * switch) * np.eye(3)
    likelihoods = np.exp(logs - logs.max(axis=1, keepdims=True))
    beliefs = []
    for rows in (likelihoods, likelihoods[::-1]):
        belief = np.exp([OWN_ODDS / 2, 0, 0])
        before = np.empty_like(rows)
        for index, row in enumerate(rows):
            before[index] = belief
            belief = belief * row @ moves
            belief /= belief.sum()
        beliefs.append(before)
    posterior = beliefs[0] * likelihoods * beliefs[1][::-1]
    return posterior[:, 0] / posterior.sum(axis=1)


def in_frames(speech: Speech, times: Floats, late: float = 0.0) -> Evidence:
    """`visemes` and `loudness`, as their means over the time for which each frame shows the lips."""
    rows = np.c_[speech.visemes, loudness_of(speech)]
    edges = speech.start + (np.arange(len(rows) + 1) - 0.5) / RATE
    sums = np.r_[np.zeros((1, rows.shape[1])), np.cumsum(rows, axis=0, dtype=float)] / RATE
    half = min(0.5 / frame_rate(times), 1 / RATE)
    first, last = (times + late + LIPS_LEAD + side * half for side in (-1, 1))
    means = (
        np.stack([np.interp(last, edges, each) - np.interp(first, edges, each) for each in sums.T], axis=1) / 2 / half
    )
    visemes = means[:, :-1].clip(0, 1).astype(np.float32)
    visemes[:, INDEX["sil"]] = (1 - visemes[:, 1:].sum(axis=1)).clip(0)  # also beyond the sound's ends
    return Evidence(times, {"visemes": visemes, "loudness": means[:, -1].astype(np.float32)})
