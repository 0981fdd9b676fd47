"""The first layers of Whisper's encoder (Radford and others, 2022), in numpy and single precision."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..common.arrays import Floats
from .encoder_file import LAYERS, encoder_weights

SAMPLE_RATE = 16_000
ROW_SAMPLES = 320  # of each row of the encoding, so there are 50 a second
WINDOW = 400  # samples of each spectrum
HOP = 160  # samples between two spectra
BANDS = 80
DEPTH = 8.0  # decades below a piece's loudest band, under which all is silence
HEADS = 6


@cache
def _mel_filters() -> Floats:
    """(201, BANDS) triangles of equal area on Slaney's scale, which is linear up to 1 kHz."""
    step = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(SAMPLE_RATE / 2000) / step, BANDS + 2)
    edges = np.where(mels < 15, mels * 200 / 3, 1000 * np.exp(step * (mels - 15)))
    frequencies = np.linspace(0, SAMPLE_RATE / 2, WINDOW // 2 + 1)[:, None]
    rising = (frequencies - edges[:-2]) / (edges[1:-1] - edges[:-2])
    falling = (edges[2:] - frequencies) / (edges[2:] - edges[1:-1])
    return (np.minimum(rising, falling).clip(0) * 2 / (edges[2:] - edges[:-2])).astype(np.float32)


def log_mel(samples: Floats) -> Floats:
    """(spectra, BANDS) as Whisper scales them. Spectrum i is centred on sample i · HOP."""
    padded = np.pad(samples, WINDOW // 2, mode="reflect")
    pieces = sliding_window_view(padded, WINDOW)[::HOP][:-1] * np.hanning(WINDOW + 1)[:-1].astype(np.float32)
    spectra = np.fft.rfft(pieces)
    power = (spectra.real**2 + spectra.imag**2).astype(np.float32)
    levels = np.log10((power @ _mel_filters()).clip(1e-10))
    return (levels.clip(levels.max() - DEPTH) + 4) / 4


def _gelu(values: Floats) -> Floats:
    """In place, by its usual approximation."""
    inner: Floats = values * values
    inner *= np.float32(0.0356774)
    inner += np.float32(0.7978846)
    inner *= values
    np.tanh(inner, out=inner)
    inner += 1
    values *= inner
    values *= np.float32(0.5)
    return values


def standardised(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=1, keepdims=True)
    variances = np.einsum("rc,rc->r", centred, centred) / np.float32(rows.shape[1])
    return centred / np.sqrt(variances + np.float32(1e-5))[:, None]


class Encoder:
    """It may run on several threads."""

    def __init__(self) -> None:
        self._weights = encoder_weights()

    def encode(self, samples: Floats) -> list[Floats]:
        """Each layer's rows (r, 384), for up to 10 s of sound. Row i is centred on sample i · ROW_SAMPLES."""
        rows = self._convolved("conv2", self._convolved("conv1", log_mel(samples), 1), 2)
        rows += self._weights["embed_positions.weight"][: len(rows)]
        layers = []
        for layer in (f"layers.{number}" for number in range(LAYERS)):
            rows = rows + self._attended(f"{layer}.self_attn", self._normed(f"{layer}.self_attn_layer_norm", rows))
            hidden = _gelu(self._linear(f"{layer}.fc1", self._normed(f"{layer}.final_layer_norm", rows)))
            rows += self._linear(f"{layer}.fc2", hidden)
            layers.append(rows)
        return layers

    def _linear(self, name: str, rows: Floats) -> Floats:
        result = rows @ self._weights[f"{name}.weight"].T
        if f"{name}.bias" in self._weights:
            result += self._weights[f"{name}.bias"]
        return result

    def _convolved(self, name: str, rows: Floats, stride: int) -> Floats:
        neighbours = sliding_window_view(np.pad(rows, ((1, 1), (0, 0))), 3, axis=0)[::stride]
        return _gelu(self._linear(name, neighbours.reshape(len(neighbours), -1)))

    def _normed(self, name: str, rows: Floats) -> Floats:
        return standardised(rows) * self._weights[f"{name}.weight"] + self._weights[f"{name}.bias"]

    def _attended(self, name: str, rows: Floats) -> Floats:
        queries, keys, values = (
            self._linear(f"{name}.{part}_proj", rows).reshape(len(rows), HEADS, -1).swapaxes(0, 1) for part in "qkv"
        )
        queries *= np.float32(queries.shape[2] ** -0.5)
        result = np.empty((len(rows), HEADS, queries.shape[2]), np.float32)
        for head in range(HEADS):  # one head's scores fit in the processor's cache
            scores = queries[head] @ keys[head].T
            scores -= scores.max(axis=1, keepdims=True)
            np.exp(scores.clip(-60, out=scores), out=scores)  # denormal numbers are slow
            result[:, head] = scores @ values[head] / scores.sum(axis=1, keepdims=True)
        return self._linear(f"{name}.out_proj", result.reshape(rows.shape))
