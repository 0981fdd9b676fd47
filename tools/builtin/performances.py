"""Synthetic performances: the repertoire with the timing of real faces, as ARKit weights over time."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter1d

from facedef.common import arkit
from facedef.common.arkit import INDEX, MIRROR, NAMES, channels
from facedef.common.arrays import Floats

from .repertoire import CLOSED, CONSONANTS, EMOTIONS, ONE_SIDED_UNITS, UNITS, VOWELS, Pose

RATE = 30  # frames a second
FINE = 4  # authored at this many samples a frame, then averaged as a shutter would
Random = np.random.Generator

LEFT, RIGHT = (
    np.array([name.endswith(side) and name not in (f"jaw{side}", f"mouth{side}") for name in NAMES])
    for side in ("Left", "Right")
)
PAIR = np.where(RIGHT, MIRROR, np.arange(len(NAMES)))  # both sides of a pair share one random number
PARTING = channels("mouthLowerDown", "mouthUpperUp", "mouthFunnel")
MOUTH = channels("mouth", "jaw", "cheekPuff")
BLINKS = channels("eyeBlink")
JAW = INDEX["jawOpen"]
CLOSE = INDEX["mouthClose"]


def weights_of(pose: Pose) -> Floats:
    weights = np.zeros(len(NAMES))
    for name, weight in pose.items():
        weights[[INDEX[name]] if name in INDEX else [INDEX[name + side] for side in arkit.SIDES]] = weight
    return weights


def _together(*layers: Floats) -> Floats:
    """Muscles saturate: two pulls add while they are weak, and never pass one."""
    return 1 - np.prod([1 - layer.clip(0, 1) for layer in layers], axis=0)


def _varied(weights: Floats, rng: Random) -> Floats:
    """Nobody makes a face the same way twice, nor quite the same on both sides."""
    lean = np.exp(rng.normal(0, 0.06) * (LEFT * 1.0 - RIGHT))
    varied = weights * rng.lognormal(0, 0.3, len(NAMES))[PAIR] * lean
    varied[CLOSE] = varied[JAW] * weights[CLOSE] / max(weights[JAW], 1e-9)
    return (varied[MIRROR] if rng.random() < 0.5 else varied).clip(0, 1)


def _emotion(rng: Random) -> list[Floats]:
    shares, emotions = zip(*EMOTIONS.values(), strict=True)
    units = emotions[rng.choice(len(shares), p=np.array(shares) / sum(shares))]
    return [strength * weights_of(UNITS[unit]) for unit, strength in units.items()]


def _grimace(rng: Random) -> list[Floats]:
    """One to three action units, as in a range-of-motion take; some on one side only."""
    chosen = rng.choice(list(UNITS), rng.choice([1, 1, 2, 3]), replace=False)
    return [weights_of(UNITS[u]) * ~(RIGHT & (u in ONE_SIDED_UNITS and rng.random() < 0.45)) for u in chosen]


def _envelope(times: Floats, start: float, onset: float, hold: float, offset: float) -> Floats:
    rise = ((times - start) / onset).clip(0, 1)
    fall = ((start + onset + hold + offset - times) / offset).clip(0, 1)
    return (rise**2 * (3 - 2 * rise) * fall**2 * (3 - 2 * fall))[:, None]


def _episodes(times: Floats, rng: Random, draw: Callable[[Random], list[Floats]], pause: float) -> Floats:
    """Faces that come on quickly, are held and fade more slowly, each action unit in its own time."""
    weights = np.zeros((len(times), len(NAMES)))
    start = rng.exponential(pause)
    while start < times[-1]:
        onset, hold, offset = rng.lognormal(np.log([0.3, 0.8, 0.45]), [0.4, 0.7, 0.4])
        strength = rng.uniform(0.4, 1.2)
        for unit in draw(rng):
            envelope = _envelope(times, start + rng.normal(0, 0.05), onset, hold, offset * rng.uniform(0.8, 1.3))
            weights = _together(weights, envelope * _varied(strength * unit, rng))
        start += onset + hold + offset / 2 + rng.exponential(pause)
    return weights


def _speech(times: Floats, rng: Random) -> tuple[Floats, Floats]:
    """Phrases of about five syllables a second, and how firmly the lips are sealed."""
    targets = np.zeros((len(times), len(NAMES)))
    sealed = np.zeros(len(times))
    shares, consonants = zip(*CONSONANTS, strict=True)
    time = 0.3
    pace = rng.uniform(0.85, 1.5)
    loudness = rng.uniform(0.6, 1.3)
    while time < times[-1]:
        for _ in range(rng.integers(4, 16)):
            consonant = consonants[rng.choice(len(shares), p=np.array(shares) / sum(shares))]
            for pose, length in ((consonant, 0.09), (VOWELS[rng.integers(len(VOWELS))], 0.13)):
                end = time + pace * length * rng.lognormal(0, 0.25)
                span = slice(*np.searchsorted(times, [time, end]))
                targets[span] = _varied(weights_of(pose) * loudness, rng)
                sealed[span] = pose is CLOSED
                time = end
        time += rng.uniform(0.25, 1.2)
    # Neighbouring sounds blend into each other, but a closure is always reached.
    blend = RATE * FINE * 0.038
    return gaussian_filter1d(targets, blend, axis=0), (1.35 * gaussian_filter1d(sealed, blend * 0.7)).clip(0, 1)


def _lids(times: Floats, rng: Random) -> Floats:
    """Blinks that shut in a tenth of a second and open in two, some long closures, and winks."""
    weights = np.zeros((len(times), len(NAMES)))
    start = rng.exponential(2)
    while start < times[-1]:
        kind = rng.choice(["blink", "half", "rest", "wink"], p=[0.66, 0.12, 0.1, 0.12])
        pose = weights_of({"eyeBlink": rng.uniform(0.4, 0.8) if kind == "half" else 1})
        hold = rng.uniform(0.01, 0.07)
        if kind == "rest":
            hold = rng.uniform(0.3, 1.5)
        if kind == "wink":
            squeeze = _varied(
                weights_of({"eyeSquint": 0.4, "cheekSquint": 0.4, "browDown": 0.3, "mouthSmile": 0.2}), rng
            )
            pose = (pose + squeeze) * np.where(RIGHT, rng.uniform(0, 0.3), 1)
            hold = rng.uniform(0.15, 0.7)
            pose = pose[MIRROR] if rng.random() < 0.5 else pose
        weights = _together(
            weights, pose * _envelope(times, start, rng.uniform(0.07, 0.13), hold, rng.uniform(0.13, 0.28))
        )
        start += hold + 0.35 + rng.exponential(2.6)
    return weights


def _drift(count: int, rng: Random, seconds: float, width: int) -> Floats:
    """(count, width) noise of unit size that wanders over the given time."""
    sigma = seconds * RATE * FINE
    noise = gaussian_filter1d(rng.normal(size=(count, width)), sigma, axis=0, mode="wrap")
    return noise * np.sqrt(2 * np.sqrt(np.pi) * sigma)


def _glances(times: Floats, rng: Random) -> Floats:
    """Saccades between fixations, a slow drift against the head's motion, and a little vergence."""
    starts = np.cumsum(rng.lognormal(np.log(0.7), 0.7, len(times) // RATE))
    reach = np.where(rng.random((len(starts) + 1, 1)) < 0.25, 0.5, 0.13)
    fixations = rng.normal(size=(len(starts) + 1, 3)) * reach * [1, 0.7, 0.2]
    turns = gaussian_filter1d(fixations[np.searchsorted(starts, times)], RATE * FINE * 0.016, axis=0)
    yaw, pitch, crossing = (turns + _drift(len(times), rng, 0.4, 3) * [0.12, 0.1, 0.02]).T
    pitch = pitch.clip(-0.6, 0.85)  # eyes roll less far up than down
    eyes = np.stack([np.c_[yaw + crossing, pitch], np.c_[yaw - crossing, pitch]], axis=1)
    return np.tensordot(eyes, arkit.gaze_matrix() / arkit.FULL_GAZE, ((1, 2), (1, 2))).clip(0, 1)


def perform(rng: Random, seconds: float, style: str) -> Floats:
    """(frames, 52) weights at RATE. The style is `emotions`, `speech` or `grimaces`."""
    times = np.arange(round(seconds * RATE) * FINE) / (RATE * FINE)
    face = _episodes(times, rng, _grimace if style == "grimaces" else _emotion, 0.5 if style == "grimaces" else 1.0)
    if style == "speech":
        face[:, MOUTH] *= 0.55
        speech, sealed = _speech(times, rng)
        face = _together(face, speech)
        face[:, PARTING] *= 1 - sealed[:, None]
        face[:, CLOSE] += sealed * (face[:, JAW] - face[:, CLOSE])
    # Held faces waver, and resting ones are never quite still.
    waver = _drift(len(times), rng, 0.15, len(NAMES))[:, PAIR] * 0.1
    tone = _drift(len(times), rng, 0.5, len(NAMES))[:, PAIR] * 0.8 + _drift(len(times), rng, 0.3, len(NAMES)) * 0.3
    tone[:, channels("eyeLook", "tongueOut", "mouthClose")] = 0
    tone[:, JAW] *= 0.3
    crooked = _drift(len(times), rng, 0.3, 1) * 0.07 * face[:, MOUTH].max(axis=1, keepdims=True) ** 0.5
    face[:, channels("mouthLeft", "mouthRight")] += (crooked * [1, -1]).clip(0)
    weights = _together(face * (1 + waver), (0.04 * tone).clip(0), _lids(times, rng), _glances(times, rng))
    weights[:, CLOSE] = np.minimum(weights[:, CLOSE], weights[:, JAW])
    # A shut lid has no further to go: it takes over from whatever else lowers or lifts it.
    for lid in ("eyeWide", "eyeLookDown", "eyeLookUp"):
        weights[:, channels(lid)] *= 1 - weights[:, BLINKS]
    weights[:, BLINKS] *= 1 - 0.15 * weights[:, channels("eyeSquint")]
    return weights.reshape(-1, FINE, len(NAMES))[:, : FINE // 2].mean(axis=1)


def routine(rng: Random, seconds: float) -> list[Floats]:
    """One performer's takes: one in each style."""
    return [perform(rng, seconds, style) for style in ("emotions", "speech", "grimaces")]
