"""Train the head on the sentences in a folder, and write it."""

import argparse
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from threadpoolctl import threadpool_limits

from facedef.common.arrays import Floats, Ints
from facedef.hearing.encoder import ROW_SAMPLES, SAMPLE_RATE
from facedef.hearing.encoder_file import POSITIONS
from facedef.hearing.recogniser import FORMAT, RATE, Head, features_of

from . import rooms
from .labels import Sentence
from .singing import sung

OUTPUT = Path(__file__).resolve().parents[2] / "core" / "facedef" / "data" / "visemes.head"
PIECES = 1650  # of up to 10 s, each with one to three sentences in one room
KOKORO_SHARE = 0.65  # of the pieces; it has more voices than Piper, and fewer languages
WHISPERED_SHARE = 0.06
SUNG_SHARE = 0.08
WORDLESS_SHARE = 0.06  # only music or noise
SPEEDS = 84, 120  # per cent; another speed is also another size of throat
HIDDEN_UNITS = 192
Rows = tuple[Floats, Ints]  # features and visemes


def _clean(sentence: Sentence) -> Floats:
    size = POSITIONS * ROW_SAMPLES
    starts = range(0, len(sentence.samples), size)
    return np.concatenate([features_of(0.5 * sentence.samples[start : start + size]) for start in starts])


def _piece(by_engine: list[list[Sentence]], number: int) -> Rows:
    rng = np.random.default_rng(number)
    sentences = by_engine[int(rng.random() > KOKORO_SHARE)]
    rows = POSITIONS if rng.random() < 0.7 else int(rng.integers(100, POSITIONS))
    count = rows * ROW_SAMPLES
    speech = np.zeros(count)
    labels = np.zeros(rows, int)
    if rng.random() < WORDLESS_SHARE:
        speech = rooms.music(count, rng) if rng.random() < 0.7 else rng.normal(size=count)
        return features_of(rooms.recorded(speech, speech, rng)).astype(np.float16), labels
    is_sung = rng.random() < SUNG_SHARE
    start = int(rng.integers(-60, 40))  # rows; a piece may begin in the middle of a word
    while start < rows:
        sentence = sentences[rng.integers(len(sentences))]
        sentence = sung(sentence, rng) if is_sung else sentence
        speed = int(rng.integers(*SPEEDS))
        samples = resample_poly(sentence.samples, 100, speed) * rng.uniform(0.5, 1)
        own = np.arange(max(start, 0), min(start + len(samples) // ROW_SAMPLES, rows))
        labels[own] = sentence.labels((own - start) / RATE * speed / 100)
        places = (own[:, None] * ROW_SAMPLES + np.arange(ROW_SAMPLES)).ravel()
        speech[places] = samples[places - start * ROW_SAMPLES]
        start += len(samples) // ROW_SAMPLES + int(rng.exponential(0.4) * RATE)
    if rng.random() < WHISPERED_SHARE:
        speech = rooms.whispered(speech, rng)
    others = [sentences[index].samples for index in rng.integers(len(sentences), size=6)]
    crowd = np.sum([np.roll(np.resize(each, count), rng.integers(5 * SAMPLE_RATE)) for each in others], axis=0)
    return features_of(rooms.recorded(speech, crowd, rng)).astype(np.float16), labels


def fitted(pieces: list[Rows], epochs: int) -> Head:
    features = np.concatenate([piece[0] for piece in pieces], dtype=np.float32)
    labels = np.concatenate([piece[1] for piece in pieces])
    network = MLPClassifier((HIDDEN_UNITS,), alpha=0.1, batch_size=512, max_iter=epochs, random_state=0)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        network.fit(features, labels)
        # A last pass with small steps settles it.
        network.set_params(warm_start=True, max_iter=1, learning_rate_init=1e-4).fit(features, labels)
    print(f"It names {network.score(features[::20], labels[::20]):.0%} of its {len(labels):,} training rows.")
    return Head(network.coefs_[0], network.intercepts_[0], network.coefs_[1], network.intercepts_[1])


def _realigned(sentences: list[Sentence], pool: ThreadPoolExecutor) -> list[Sentence]:
    """The synthesisers' own durations are rough. A first head learns from those, and then mends them."""
    with threadpool_limits(1):
        clean = list(pool.map(_clean, sentences))
    pairs = list(zip(sentences, clean, strict=True))
    first = fitted([(rows, sentence.labels(np.arange(len(rows)) / RATE)) for sentence, rows in pairs], epochs=1)
    return [sentence.realigned(first.probabilities(rows)) for sentence, rows in pairs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--output", type=Path, default=OUTPUT)
    options = parser.parse_args()
    paths = sorted(options.folder.glob("*-*.npz"))
    with ThreadPoolExecutor(2) as pool:
        sentences = _realigned([Sentence.load(path) for path in paths], pool)
        by_engine = [
            [sentence for sentence, path in zip(sentences, paths, strict=True) if path.name.startswith(engine)]
            for engine in ("kokoro", "piper")
        ]
        with threadpool_limits(1):
            pieces = list(pool.map(partial(_piece, by_engine), range(PIECES)))
    head = fitted(pieces, epochs=4)
    FORMAT.write(options.output, {}, {name: values.astype(np.float16) for name, values in vars(head).items()})


if __name__ == "__main__":
    main()
