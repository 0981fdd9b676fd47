"""Blinks, glances, brows and a moving head, for a voice that has no picture and for a character who listens.

A speaker follows the voice's pauses and stresses.
The rest is chance with a fixed seed, so a voice always gives the same take.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.spatial.transform import Rotation

from ...common import arkit
from ...common.arrays import Floats
from ...common.evidence import Evidence
from ...geometry.mesh import ramp
from ...hearing.names import INDEX
from ...takes import blinks, eye_line
from ...takes.take import Take
from .poses import VOWELS, both_sides, frame_rate

PHRASE = 0.12  # seconds of blur under which a pause differs from the closure of a p
BLINK_GAPS = 1.8, 5.0  # seconds between two blinks, at least and at most
STRESSED = 0.5, 1.1  # the loudness of a vowel, from one that is not marked to one that is marked fully
STRESS_GAP = 1.2  # seconds between two stresses that the brows and the head mark, at least
STRESS_SECONDS = 0.16  # the standard deviation of such a mark
BROWS = both_sides({"browInnerUp": 0.3, "browOuterUp": 0.25})  # on the loudest
NOD = np.radians(2.0)
SWAY = np.radians([1.2, 1.8, 1.0])  # standard deviations of the head's pitch, yaw and roll
SWAY_SECONDS = 0.7
LISTENING = 0.5  # of that sway
GLANCE = np.radians([2.5, 1.2])  # standard deviations of the eyes' yaw and pitch
GLANCE_SECONDS = 0.7, 2.2  # for which one is held


def idle_motion(evidence: Evidence) -> tuple[Floats, Rotation]:
    """Weights (f, 52) and the head's turns, from `visemes` and `loudness`."""
    times = evidence.times
    rate = frame_rate(times)
    rng = np.random.default_rng(0)
    speaking = gaussian_filter1d(1 - evidence["visemes"][:, INDEX["sil"]].astype(float), PHRASE * rate, mode="nearest")
    stresses = _stresses(evidence, rate)

    turns = _sway(times, rng) * gaussian_filter1d(speaking, rate, mode="nearest")[:, None]
    turns[:, 0] += NOD * stresses
    return _eyes(times, turns, speaking, rng) + np.outer(stresses, BROWS), Rotation.from_rotvec(turns)


def listening_take(seconds: float, rate: float, seed: int) -> Take:
    """Each seed blinks at other times."""
    times = np.arange(round(seconds * rate) + 1) / rate
    rng = np.random.default_rng(seed)
    turns = LISTENING * _sway(times, rng)
    turns -= turns[0]
    weights = _eyes(times, turns, rng.random(len(times)), rng)
    rotations = Rotation.from_rotvec(turns).as_matrix()
    return Take("Listening", times, weights, rotations, np.zeros((len(times), 3)), np.ones(len(times)), 0)


def _sway(times: Floats, rng: np.random.Generator) -> Floats:
    """(f, 3) rotation vectors."""
    width = SWAY_SECONDS * frame_rate(times)
    noise = gaussian_filter1d(rng.normal(size=(len(times), 3)), width, axis=0)
    return noise * np.sqrt(2 * np.sqrt(np.pi) * width) * SWAY


def _eyes(times: Floats, turns: Floats, speaking: Floats, rng: np.random.Generator) -> Floats:
    """Weights (f, 52). The eyes stay on the other person while the head moves."""
    gaze = _glances(times, rng) - turns[:, [1, 0]]
    weights = eye_line.with_angles(np.zeros((len(times), len(arkit.NAMES))), np.stack([gaze, gaze], axis=1))
    weights[:, arkit.channels("eyeBlink")] = _blinks(times, speaking)[:, None]
    return weights


def _stresses(evidence: Evidence, rate: float) -> Floats:
    """(f,) from 0 to 1, with a bump on each loud vowel."""
    sonority = gaussian_filter1d(evidence["visemes"][:, VOWELS].sum(axis=1) * evidence["loudness"], 0.05 * rate)
    is_peak = sonority == maximum_filter1d(sonority, round(2 * STRESS_GAP * rate) | 1)
    marks = is_peak * ramp(sonority, *STRESSED)
    width = max(STRESS_SECONDS * rate, 0.4)
    return (gaussian_filter1d(marks, width, mode="constant") * width * np.sqrt(2 * np.pi)).clip(max=1)


def _glances(times: Floats, rng: np.random.Generator) -> Floats:
    """(f, 2) radians."""
    starts = np.cumsum(rng.uniform(*GLANCE_SECONDS, int(times[-1] / GLANCE_SECONDS[0]) + 1))
    fixations = np.r_[np.zeros((1, 2)), rng.normal(size=(len(starts), 2)) * GLANCE]
    return gaussian_filter1d(fixations[np.searchsorted(starts, times)], 0.02 * frame_rate(times), axis=0)


def _blinks(times: Floats, speaking: Floats) -> Floats:
    """(f,) each falls where the voice falls silent most sharply, among the frames in which one is due."""
    falling = -np.diff(speaking, prepend=speaking[0])
    closure = np.zeros(len(times))
    last = -BLINK_GAPS[0] / 2
    while last + BLINK_GAPS[0] < times[-1] + blinks.SHAPE[0][0]:
        first, stop = np.searchsorted(times, [last + BLINK_GAPS[0], last + BLINK_GAPS[1]])
        # Of equal frames the last wins, so that a silent face blinks seldom.
        due = falling[first : max(stop, first + 1)]
        frame = first + len(due) - 1 - int(due[::-1].argmax())
        last = times[frame]
        near = slice(*np.searchsorted(times, last + np.array(blinks.SHAPE[0])[[0, -1]]))
        closure[near] = blinks.closure(times[near] - last)
    return closure
