"""What happens to speech before it reaches a file: other throats, rooms, noise, music and microphones."""

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import fftconvolve, lfilter

from facedef.common.arrays import Floats
from facedef.hearing.encoder import SAMPLE_RATE

Random = np.random.Generator


def _unit(samples: Floats) -> Floats:
    return samples / (samples.std() + 1e-9)


def whispered(samples: Floats, rng: Random) -> Floats:
    """Noise through each moment's linear prediction filter."""
    size = 480
    order = 18
    window = np.hanning(size)
    bright = lfilter([1, -0.9], 1, samples)
    result = np.zeros(len(samples))
    for start in range(0, len(samples) - size, size // 3):
        piece = bright[start : start + size] * window
        lags = np.correlate(piece, piece, "full")[size - 1 : size + order]
        lags[0] = lags[0] * 1.0001 + 1e-9
        breath = lfilter([1], np.r_[1, -solve_toeplitz(lags[:-1], lags[1:])], rng.normal(size=size))
        result[start : start + size] += _unit(breath) * piece.std() * window
    return result


def _coloured(samples: Floats, rng: Random, slope: float, highest: float = SAMPLE_RATE) -> Floats:
    """With a tilt in decibels an octave, random bumps, and nothing much above some hertz."""
    hertz = np.fft.rfftfreq(len(samples), 1 / SAMPLE_RATE).clip(30)
    octaves = np.log2(hertz / 1000)
    decibels = slope * octaves + np.interp(octaves, np.linspace(-4, 3, 8), rng.normal(0, 3.5, 8))
    return np.fft.irfft(np.fft.rfft(samples) * 10 ** (decibels / 20) / (1 + (hertz / highest) ** 12), len(samples))


def _echoing(samples: Floats, rng: Random) -> Floats:
    seconds = rng.uniform(0.15, 0.8)  # in which it dies away by 60 dB
    tail = rng.normal(size=int(seconds * SAMPLE_RATE))
    tail *= 10 ** (-3 * np.linspace(0, 1, len(tail)))
    tail *= 10 ** (rng.uniform(-16, 0) / 20) / np.linalg.norm(tail)
    tail[0] = 1
    return fftconvolve(samples, tail)[: len(samples)]


def music(count: int, rng: Random) -> Floats:
    """A few instruments of random timbre on one scale, and mostly drums."""
    result = np.zeros(count)
    beat = int(rng.uniform(0.18, 0.45) * SAMPLE_RATE)
    scale = rng.uniform(50, 100) * 2 ** (np.array([0, 2, 3, 5, 7, 8, 10]) / 12)
    for _ in range(rng.integers(2, 5)):
        length = beat * int(rng.choice([1, 1, 2, 4]))
        times = np.arange(length) / SAMPLE_RATE
        envelope = np.exp(-times * rng.choice([0.3, 3, 9])) * (times / rng.choice([0.003, 0.05])).clip(max=1)
        phases = np.linspace(0, 2 * np.pi, 256, endpoint=False)
        cycle = (rng.random(10) / np.arange(1, 11) ** rng.uniform(0.5, 2)) @ np.sin(np.outer(range(1, 11), phases))
        octave = 2 ** rng.integers(0, 4)
        for start in range(0, count, length):
            note = cycle[(256 * octave * rng.choice(scale) * times).astype(int) % 256] * envelope
            result[start : start + length] += note[: count - start]
    if rng.random() < 0.7:
        times = np.arange(beat) / SAMPLE_RATE
        kick = 2 * np.sin(900 * np.sqrt(times) / 4) * np.exp(-times * 20)
        drums = [kick, *(_unit(_coloured(rng.normal(size=beat), rng, tilt)) * np.exp(-times * 30) for tilt in (0, 6))]
        for start in range(0, count, beat):
            result[start : start + beat] += drums[rng.integers(3)][: count - start]
    return result


def recorded(speech: Floats, crowd: Floats, rng: Random) -> Floats:
    """As some microphone would give it. `crowd` is a murmur of the same length."""
    count = len(speech)
    sound = _unit(speech)
    if rng.random() < 0.45:
        sound = _unit(_echoing(sound, rng))
    sound = sound + _unit(_coloured(rng.normal(size=count), rng, rng.uniform(-6, 0))) * 10 ** (
        rng.uniform(-45, -6) / 20
    )
    if rng.random() < 0.25:
        sound += _unit(music(count, rng)) * 10 ** (rng.uniform(-22, -2) / 20)
    if rng.random() < 0.15:
        sound += _unit(crowd) * 10 ** (rng.uniform(-25, -10) / 20)
    sound = _unit(_coloured(sound, rng, rng.normal(0, 1.5), rng.choice([3400, 5000, 7000, 16000, 16000])))
    return (sound * 10 ** (rng.uniform(-42, -12) / 20)).clip(-1, 1).astype(np.float32)
