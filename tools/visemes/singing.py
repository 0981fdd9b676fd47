"""A spoken sentence as song: each vowel is held on a note. Without these, the head takes a long vowel for music."""

import numpy as np

from facedef.hearing.encoder import ROW_SAMPLES, SAMPLE_RATE
from facedef.hearing.names import INDEX

from .labels import Sentence

HOLDS = 1.2, 14.0  # times as long as a vowel was spoken
LOWEST_NOTES = 95, 330  # hertz
VIBRATO = 35  # radians a second
GRAIN = 110  # samples to either side of a pulse of the glottis


def sung(sentence: Sentence, rng: np.random.Generator) -> Sentence:
    """By pitch-synchronous overlap-add. The first and last quarter of a vowel keep their pace."""
    spoken = np.pad(sentence.samples, 2 * GRAIN)
    bounds = (np.r_[sentence.starts * SAMPLE_RATE, len(sentence.samples)]).astype(int).clip(0, len(sentence.samples))
    lowest = rng.uniform(*LOWEST_NOTES)
    depth = rng.uniform(0.003, 0.04)
    parts = []
    for viseme, first, last in zip(sentence.visemes, bounds[:-1], bounds[1:], strict=True):
        if viseme < INDEX["aa"] or last - first < 2 * ROW_SAMPLES:
            parts.append(sentence.samples[first:last])
            continue
        quarter = (last - first) / 4
        count = int((last - first) * np.exp(rng.uniform(*np.log(HOLDS))))
        hertz = lowest * 2 ** (rng.integers(13) / 12) * (1 + depth * np.sin(VIBRATO * np.arange(count) / SAMPLE_RATE))
        cycles = np.cumsum(hertz * (1 + rng.normal(0, 0.05, count))) / SAMPLE_RATE
        pulses = np.flatnonzero(np.diff(np.floor(cycles), prepend=-1) > 0)
        places = np.interp(pulses, [0, quarter, count - quarter, count], [first, first + quarter, last - quarter, last])
        note = np.zeros(count + 2 * GRAIN)
        for pulse, place in zip(pulses, places.astype(int), strict=True):
            peak = place + int(spoken[place + GRAIN : place + 3 * GRAIN].argmax())
            note[pulse : pulse + 2 * GRAIN] += spoken[peak : peak + 2 * GRAIN] * np.hanning(2 * GRAIN)
        parts.append(note[GRAIN:-GRAIN] * sentence.samples[first:last].std() / (note.std() + 1e-9))
    starts = np.cumsum([0, *map(len, parts[:-1])]) / SAMPLE_RATE
    samples = np.concatenate(parts, dtype=np.float32)
    return Sentence(np.pad(samples, (0, -len(samples) % ROW_SAMPLES)), sentence.visemes, starts)
