"""From a sound to the probability of each viseme, and its loudness, 50 times a second.

Whisper's encoder describes the sound, and a small head, which tools/visemes/ trains, names the viseme in each row.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib import resources

import numpy as np

from ..common.archive import Format
from ..common.arrays import Floats
from .encoder import ROW_SAMPLES, SAMPLE_RATE, Encoder, standardised
from .encoder_file import POSITIONS
from .names import VISEMES

FORMAT = Format("viseme head", version=1)
RATE = SAMPLE_RATE / ROW_SAMPLES  # rows a second
READ_LAYERS = 1, 3  # of the encoder: an early one knows when a sound changes, and a late one what it is
MARGIN = 20  # rows at each inner end of a piece that are thrown away, since they lack their context
SILENCE = -70.0  # decibels below full scale, under which nothing is speech


@dataclass(frozen=True, eq=False)
class Speech:
    """Row i is centred on `start` + i / RATE seconds."""

    visemes: Floats  # (rows, 15) probabilities
    levels: Floats  # (rows,) decibels below full scale
    start: float = 0.0

    @property
    def times(self) -> Floats:
        return self.start + np.arange(len(self.levels)) / RATE


@dataclass(frozen=True, eq=False)
class Head:
    """One hidden layer of rectified units."""

    hidden: Floats
    hidden_bias: Floats
    output: Floats
    output_bias: Floats

    def probabilities(self, features: Floats) -> Floats:
        logits = (features @ self.hidden + self.hidden_bias).clip(0) @ self.output + self.output_bias
        odds = np.exp(logits - logits.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)


@cache
def builtin_viseme_head() -> Head:
    with (resources.files("facedef") / "data" / "visemes.head").open("rb") as file:
        return FORMAT.read(file, "visemes.head", lambda _, arrays: Head(**arrays))


@cache
def _encoder() -> Encoder:
    return Encoder()


def features_of(samples: Floats) -> Floats:
    """(rows, 768) of up to 10 s of sound, in whole rows."""
    layers = _encoder().encode(samples)
    return np.hstack([standardised(layers[layer]) for layer in READ_LAYERS])


def levels_of(samples: Floats) -> Floats:
    """(rows,) in decibels."""
    centred = np.pad(samples, (ROW_SAMPLES // 2, 0))[: len(samples)].reshape(-1, ROW_SAMPLES)
    return 10 * np.log10(centred.var(axis=1) + 1e-12)


def recognise(blocks: Iterable[Floats], done: Callable[[float], None] = lambda seconds: None) -> Speech:
    """Of a sound's samples, in blocks of any length at SAMPLE_RATE. Only a silent one needs no network."""
    visemes = [np.zeros((0, len(VISEMES)), np.float32)]
    levels = [np.zeros(0, np.float32)]
    for samples, kept in _pieces(blocks):
        own_levels = levels_of(samples)[kept]
        own = np.zeros((len(own_levels), len(VISEMES)), np.float32)
        own[:, 0] = 1
        if (audible := own_levels > SILENCE).any():
            own[audible] = builtin_viseme_head().probabilities(features_of(samples)[kept][audible])
        visemes.append(own)
        levels.append(own_levels)
        done(sum(map(len, levels)) / RATE)
    return Speech(np.concatenate(visemes), np.concatenate(levels))


def _pieces(blocks: Iterable[Floats]) -> Iterator[tuple[Floats, slice]]:
    """Overlapping pieces of whole rows, each with the rows that it is to give."""
    size = POSITIONS * ROW_SAMPLES
    waiting = np.zeros(0, np.float32)
    first = 0
    for block in blocks:
        waiting = np.concatenate([waiting, block], dtype=np.float32)
        while len(waiting) > size:
            yield waiting[:size], slice(first, -MARGIN)
            waiting = waiting[size - 2 * MARGIN * ROW_SAMPLES :]
            first = MARGIN
    if len(waiting):
        yield np.pad(waiting, (0, -len(waiting) % ROW_SAMPLES)), slice(first, None)
