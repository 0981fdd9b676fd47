"""When each camera started, by the sound or else by the motion that they all recorded."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d
from scipy.signal import fftconvolve

from ...common.arrays import Floats
from ...common.errors import FaceDefError
from ...footage.sound import SAMPLE_RATE, sound_of
from ...footage.stills import Stills
from ...footage.video import Video

Signals = tuple[Floats, Floats]  # times (f,) from zero, and what moves (f, c) in any camera's view; NaN where unknown

RATE = 4000  # samples a second of the sounds that are compared
LONGEST = 300  # seconds of a clip that are compared
PLAIN_ECHO = 12.0  # standard deviations by which the true offset stands out
GRID = 240  # samples a second of the motion
BLUR = 0.025  # seconds
SHORTEST = 0.4  # seconds that two clips must share
ALIKE = 0.65  # the least correlation of their motion
EVIDENCE = 1.0  # the least of Fisher's z of it, times the root of the seconds
STILL = 1.0  # of the signals' units a second; slower motion needs no timing
FEWEST_PICTURES = 30  # of a folder that is a film; fewer are photos, and those with the same number were taken together


def are_photos(video: Video) -> bool:
    return isinstance(video.source, Stills) and video.source.frames < FEWEST_PICTURES


def offsets(
    videos: Sequence[Video], given: Sequence[float | None] | None, signals: Callable[[int], Signals]
) -> list[float]:
    """The seconds by which each clip starts after the first. `signals` is asked only where the sound does not tell."""
    if given is not None and len(given) != len(videos):
        raise FaceDefError(f"There are {len(videos)} clips but {len(given)} offsets; give one for each.")
    if not np.isfinite([each or 0 for each in given or ()]).all():
        raise FaceDefError("An offset is a number of seconds.")
    found = [0.0]
    first = _sound(videos[0])
    for number, video in enumerate(videos[1:], 1):
        if given and (offset := given[number]) is not None:
            offset -= given[0] or 0
        elif are_photos(video) or are_photos(videos[0]):
            offset = 0.0
        elif (offset := by_sound(first, _sound(video))) is None:
            offset = by_motion(signals(0), signals(number))
        if offset is None:
            raise FaceDefError(
                f"{video.path} and {videos[0].path} do not overlap in time: neither their sound nor their motion "
                "agrees. If they do, give the offset."
            )
        if not -video.source.frames / video.rate < offset < videos[0].source.frames / videos[0].rate:
            raise FaceDefError(
                f"With an offset of {offset:g} s, {video.path} and {videos[0].path} do not overlap in time."
            )
        found.append(offset)
    return found


def _sound(video: Video) -> Floats:
    if isinstance(video.source, Stills):
        return np.zeros(0)
    blocks = [np.zeros(0, np.float32)]
    count = 0
    step = SAMPLE_RATE // RATE
    for block in sound_of(video.path):
        blocks.append(block.mean(axis=0))
        if (count := count + block.shape[1]) > LONGEST * SAMPLE_RATE:
            break
    return np.concatenate(blocks)[: count // step * step].reshape(-1, step).mean(axis=1)


def by_sound(first: Floats, other: Floats) -> float | None:
    """By their correlation with every pitch made equally loud, so that hum and microphones do not matter."""
    if not (first.any() and other.any()):
        return None
    size = fft.next_fast_len(len(first) + len(other), real=True)
    # Faded, or the two beginnings would be a click that they share.
    one, two = (each * _fade(len(each)) for each in (first, other))
    products = fft.rfft(one, size) * fft.rfft(two, size).conj()
    echoes = np.roll(fft.irfft(products / (np.abs(products) + 0.01 * np.abs(products).mean()), size), len(other))
    best = int(np.abs(echoes).argmax())
    near = np.abs(np.arange(size) - best)
    return (best - len(other)) / RATE if abs(echoes[best]) > PLAIN_ECHO * echoes[near < RATE].std() else None


def _fade(count: int) -> Floats:
    return (np.minimum(np.arange(count), np.arange(count)[::-1]) / (RATE / 10)).clip(max=1).astype(np.float32)


def by_motion(first: Signals, other: Signals) -> float | None:
    """By the correlation of the signals' speeds, over whatever part the clips share."""
    one, known = _speeds(*first)
    two, also = _speeds(*other)
    if all((each**2).sum() < STILL**2 * max(own.sum(), 1) for each, own in ((one, known), (two, also))):
        return 0.0

    def sums(a: Floats, b: Floats) -> Floats:
        return fftconvolve(a, b[::-1])

    shared = sums(known, also) / GRID
    products = sum(sums(a, b) for a, b in zip(one.T, two.T, strict=True))
    energies = sums((one**2).sum(axis=1), also) * sums(known, (two**2).sum(axis=1))
    alike = products / np.sqrt(energies.clip(1e-6 * energies.max() + 1e-30))
    evidence = np.arctanh(alike.clip(0, 0.95)) * np.sqrt(shared.clip(0)) * (shared > SHORTEST)
    start = max(int(evidence.argmax()) - GRID // 30, 0)
    best = start + int(alike[start : start + GRID // 15].argmax())
    return (best + 1 - len(two)) / GRID if alike[best] > ALIKE and evidence[best] > EVIDENCE else None


def _speeds(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """On an even grid, and 1 where they are known."""
    grid = np.arange(0, min(times[-1], LONGEST) + 1 / GRID, 1 / GRID)
    even = np.array([np.interp(grid, times, each) for each in values.T]).T
    speeds = gaussian_filter1d(even, BLUR * GRID, axis=0, order=1, mode="nearest", truncate=3) * GRID
    known = np.isfinite(speeds).all(axis=1)
    return np.where(known[:, None], speeds, 0), 1.0 * known
