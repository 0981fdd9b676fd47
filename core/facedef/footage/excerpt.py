"""A stretch of a file's sound, as the WAV file that an engine plays beside a clip."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

import av
import numpy as np

from ..common.arrays import Floats
from ..common.defaults import IMAGE_SUFFIXES
from .container import address
from .sound import SAMPLE_RATE, clips_sound, recording

FULL_SCALE = 2**15 - 1


def write_excerpt(path: Path, source: Path, is_recording: bool, start: float, seconds: float, comment: str) -> bool:
    """Mono, 16 bits at 48 kHz. False, with nothing written, if the source has no sound.

    `start` counts from a recording's first sample, or else from a video's first picture.
    """
    if source.is_dir() or source.suffix.lower() in IMAGE_SUFFIXES:
        return False
    blocks = recording(source, SAMPLE_RATE) if is_recording else clips_sound(source, start, SAMPLE_RATE)
    first = list(islice(blocks, 1))
    if not first:
        return False
    skipped = round(start * SAMPLE_RATE) if is_recording else 0
    try:
        with av.open(address(path), "w", format="wav") as container:
            container.metadata["comment"] = comment
            stream = container.add_stream("pcm_s16le", SAMPLE_RATE, layout="mono")
            for block in _stretch(chain(first, blocks), skipped, round(seconds * SAMPLE_RATE)):
                samples = (block.clip(-1, 1) * FULL_SCALE).round().astype(np.int16)
                frame = av.AudioFrame.from_ndarray(samples[None], "s16", "mono")
                frame.sample_rate = SAMPLE_RATE
                container.mux(stream.encode(frame))
            container.mux(stream.encode(None))
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from error
    return True


def _stretch(blocks: Iterable[Floats], start: int, count: int) -> Iterator[Floats]:
    """That many samples from `start` on, with silence before and after the sound."""
    place = min(start, 0)
    for block in chain([np.zeros(-place)], blocks):
        own = block[max(start - place, 0) : start + count - place]
        place += len(block)
        if len(own):
            yield own
        if place >= start + count:
            return
    yield np.zeros(start + count - max(place, start))
