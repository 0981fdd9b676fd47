"""How a sound fits a face's lips: how late it is, and in which stretches it is this face's own voice.

Both are judged by the quick part of the lips' gap and width, as they are seen and as the sound predicts them.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from ...common.arrays import Floats
from ...common.evidence import Evidence
from ...hearing.names import INDEX
from ...hearing.recogniser import RATE, SILENCE, Speech
from .poses import GAPS, WIDTHS, frame_rate, stressed

FURTHEST = 0.55  # seconds by which a clip's own sound may be early or late
USUAL_LATENESS = 0.1  # seconds: the mean by which it is
IN_STEP_ODDS = 1.5  # nats in favour of its being neither
LIPS_LEAD = 0.035  # seconds by which the lips are ahead of a sound that is in step
QUICK = 0.025  # seconds: the blur under which the two are compared
SLOW = 0.2  # and the blur that is taken out of them, since an expression changes them too
DEPTH = 40.0  # decibels below their loudest, down to which two sounds are compared
SAME_SOUND = 0.55  # the least correlation of their levels
LOUD_RANGE = 25.0  # decibels below the loud vowels at which the loudness is zero

# Of what is seen and what is heard, if the voice is the face's own; otherwise it is zero.
OWN_CORRELATION = np.array([0.65, 0.35])  # for the gap, and for the width, which some speakers hardly move
INDEPENDENT = 12.0  # samples a second that count as independent
PHRASE = 0.6  # seconds of blur over which the size of a motion is measured
LEAST_MOTION = np.array([0.8, 0.5])  # millimetres; a gap and a width that change less are hardly speaking
SPEAKING_POWER = np.array([0.5, 0.3])  # the mean square of a speaking face's motion, at least
STILL_POWER = 0.05  # and of any face's
SWITCH = 10.5  # nats that a change of the voice's owner costs
OWN_ODDS = 0.5  # nats in favour of the face's own voice, at each end of a clip


@dataclass(frozen=True, eq=False)
class Lips:
    """At the sound's RATE, from the clip's first frame on."""

    motion: Floats  # (rows, 2) the quick parts of their gap and their width, each in units of its size thereabouts
    sight: Floats  # from 0, where the mouth is hidden, to 1

    @property
    def times(self) -> Floats:
        return np.arange(len(self.sight)) / RATE

    @staticmethod
    def of(times: Floats, measures: Floats, sight: Floats) -> "Lips":
        """From the gap and the width (f, 2) in millimetres."""
        own = np.arange(int(times[-1] * RATE) + 1) / RATE
        sight = np.interp(own, times, sight)
        return Lips(_standardised(_sampled(own, times, measures), sight, LEAST_MOTION), sight)


def _sampled(at: Floats, times: Floats, columns: Floats) -> Floats:
    return np.stack([np.interp(at, times, column) for column in columns.T], axis=1)


def _blurred(columns: Floats, weights: Floats, seconds: float) -> Floats:
    total = gaussian_filter1d(weights, seconds * RATE)[:, None] + 1e-6
    return gaussian_filter1d(columns * weights[:, None], seconds * RATE, axis=0) / total


def _quick_part(columns: Floats, weights: Floats) -> Floats:
    return gaussian_filter1d(columns - _blurred(columns, weights, SLOW), QUICK * RATE, axis=0)


def _standardised(columns: Floats, weights: Floats, least: Floats) -> Floats:
    quick = _quick_part(columns, weights)
    return quick / np.sqrt(_blurred(quick**2, weights, PHRASE) + least**2)


def loudness_of(speech: Speech) -> Floats:
    """(rows,) from 0 to about 1, beside this sound's own loud vowels."""
    spoken = speech.levels[speech.visemes[:, INDEX["sil"]] < 0.5]
    loud = np.percentile(spoken, 90) if len(spoken) else 0.0
    return (1 + (speech.levels - loud) / LOUD_RANGE).clip(0, 1.2)


def _predicted(speech: Speech) -> Floats:
    """(rows, 2) like the lips' motion."""
    measures = stressed(speech.visemes, loudness_of(speech)) @ np.c_[GAPS, WIDTHS]
    return _standardised(measures, np.ones(len(measures)), LEAST_MOTION)


def _correlated(long: Floats, short: Floats) -> Floats:
    """Along the first axis, at every overlap. scipy.signal has this, but takes a third of a second to load."""
    size = len(long) + len(short) - 1
    padded = 1 << size.bit_length()
    return np.fft.irfft(np.fft.rfft(long, padded, axis=0) * np.fft.rfft(short[::-1], padded, axis=0), axis=0)[:size]


def correlations(long: Floats, short: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Every shift of `short` (s, c) along `long` (l, c), in seconds, and their correlation at it."""
    products = _correlated(long, short * weights[:, None]).sum(axis=1)
    power = (long**2).sum(axis=1)
    # Where they overlap by less than half, there is too little to go by.
    powers = np.maximum(_correlated(power, weights), 0.5 * weights.sum() * power.mean())
    shifts = (np.arange(len(products)) - len(short) + 1) / RATE
    return shifts, products / np.sqrt(powers.clip(0) * (weights @ short**2).sum() + 1e-12)


def _peak(shifts: Floats, scores: Floats) -> float:
    """The top of a parabola through the best score and its neighbours."""
    best = int(scores.argmax())
    before, peak, after = np.pad(scores, 1, "edge")[best : best + 3]
    between = 0.5 * (after - before) / max(2 * peak - before - after, 1e-9)
    return float(shifts[best] + np.clip(between, -0.5, 0.5) / RATE)


def lateness(speech: Speech, lips: Lips, expected: float | None = 0.0) -> float:
    """The seconds by which the sound is late: near what is `expected`, or anywhere if that is None.

    The less is spoken, the less can be told from the lips, and the more the answer keeps to what is expected.
    """
    shifts, fits = correlations(_predicted(speech), lips.motion, lips.sight)
    shifts += speech.start - LIPS_LEAD
    if expected is None:
        return _peak(shifts, fits)
    near = np.abs(shifts - expected) <= FURTHEST
    if not near.any():
        return expected
    samples = lips.motion.shape[1] * _telling(speech, lips, expected).sum() * INDEPENDENT / RATE
    usual = OWN_CORRELATION.mean()
    odds = fits * samples * usual / (1 - usual**2) - np.abs(shifts - expected) / USUAL_LATENESS
    if odds[near].max() < np.interp(expected, shifts, odds) + IN_STEP_ODDS:
        return expected
    return _peak(shifts[near], odds[near])


def place_in(recording: Speech, own: Speech) -> float | None:
    """The seconds into a recording at which a clip's own sound has its zero. None if they are not the same sound."""
    long, short = (
        _quick_part(each.levels.clip(each.levels.max() - DEPTH)[:, None], np.ones(len(each.levels)))
        for each in (recording, own)
    )
    shifts, fits = correlations(long, short, 1.0 * (own.levels > SILENCE))
    return recording.start - own.start + _peak(shifts, fits) if fits.max() > SAME_SOUND else None


def _telling(speech: Speech, lips: Lips, late: float) -> Floats:
    """At the lips' rows, from 0 to 1: whether they are seen while something is said."""
    speaking = np.interp(lips.times + late + LIPS_LEAD, speech.times, 1 - speech.visemes[:, INDEX["sil"]], 0, 0)
    return lips.sight * gaussian_filter1d(speaking, SLOW * RATE)


def ownership(speech: Speech, lips: Lips, late: float) -> Floats:
    """At the lips' rows: the probability that the voice is theirs. Where they are hidden, their neighbours decide.

    Its own voice moves the lips fully, and in part as predicted. Under another's they move as much as they happen to,
    whether they listen or say something else. Silence tells nothing.
    """
    times = lips.times + late + LIPS_LEAD
    is_within = (times >= speech.times[0]) & (times <= speech.times[-1])
    heard = _sampled(times, speech.times, _predicted(speech)) * is_within[:, None]
    weights = _telling(speech, lips, late)
    power = _blurred(lips.motion**2, weights, PHRASE)
    expected = np.maximum(power, SPEAKING_POWER)
    own = _log_normal(lips.motion - OWN_CORRELATION * np.sqrt(expected) * heard, (1 - OWN_CORRELATION**2) * expected)
    other = _log_normal(lips.motion, np.maximum(power, STILL_POWER))
    return _smoothed((own - other).sum(axis=1) * weights * INDEPENDENT / RATE)


def _log_normal(errors: Floats, variances: Floats) -> Floats:
    return -(errors**2 / variances + np.log(variances)) / 2


def _smoothed(odds: Floats) -> Floats:
    """(rows,) the probability of the first of two hidden Markov states, from each row's own log odds for it."""
    switch = math.exp(-SWITCH) / RATE
    total = odds.copy()
    for order in (slice(None), slice(None, None, -1)):
        beliefs = []
        belief = OWN_ODDS
        for row in odds[order].tolist():
            beliefs.append(belief)
            ratio = math.exp(belief + row)
            belief = math.log((ratio + switch) / (1 + ratio * switch))
        total += np.array(beliefs)[order]
    return expit(total)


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
