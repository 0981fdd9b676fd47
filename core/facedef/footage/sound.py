"""The sound of a video file, on the clock of its pictures."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

import av
import numpy as np

from ..common.arrays import Floats
from .container import opened, start_of

SAMPLE_RATE = 48_000
SLIP = 0.02  # seconds; a block that is stamped later than this after the last one follows a gap


def sound_of(path: Path, start: float = 0.0) -> Iterator[Floats]:
    """Blocks (2, samples) of stereo without gaps, from some seconds into the video. None if the file is silent."""
    with opened(path) as (container, video):
        if not container.streams.audio or container.streams.audio[0].codec_context is None:
            return
        converter, given = av.AudioResampler("fltp", "stereo", SAMPLE_RATE), None
        with suppress(av.FFmpegError, ValueError):  # it ends where it is damaged, or changes its format
            for frame in container.decode(container.streams.audio[0]):
                due = round(((frame.time or 0) - start_of(video) - start) * SAMPLE_RATE)
                given = min(due, 0) if given is None else given
                gap = due - given if due - given > SLIP * SAMPLE_RATE or given == 0 else 0
                silence = (np.zeros((2, min(gap - done, SAMPLE_RATE))) for done in range(0, gap, SAMPLE_RATE))
                for block in chain(silence, (each.to_ndarray() for each in converter.resample(frame))):
                    if given + block.shape[1] > 0:
                        yield block[:, max(-given, 0) :].astype(np.float32)
                    given += block.shape[1]
