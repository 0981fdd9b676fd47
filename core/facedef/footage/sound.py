"""The sound of a video file, on the clock of its pictures."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer

from ..common.arrays import Floats
from .container import opened, packets, start_of

SAMPLE_RATE = 48_000
SLIP = 0.02  # seconds; a block that is stamped later than this after the last one follows a gap


def sound_of(path: Path, start: float = 0.0) -> Iterator[Floats]:
    """Blocks (2, samples) of stereo without gaps, from some seconds into the video. None if the file is silent."""
    with opened(path) as (container, video):
        if not container.streams.audio or container.streams.audio[0].codec_context is None:
            return
        given = None
        for time, samples in _decoded(container):
            due = round((time - start_of(video) - start) * SAMPLE_RATE)
            given = min(due, 0) if given is None else given
            gap = due - given if due - given > SLIP * SAMPLE_RATE or given == 0 else 0
            silence = (np.zeros((2, min(gap - done, SAMPLE_RATE))) for done in range(0, gap, SAMPLE_RATE))
            for block in chain(silence, samples):
                if given + block.shape[1] > 0:
                    yield block[:, max(-given, 0) :].astype(np.float32)
                given += block.shape[1]


def _decoded(container: InputContainer) -> Iterator[tuple[float, list[Floats]]]:
    """The time of each frame that is whole, and its blocks. A broadcast changes its form between programmes."""
    stream = container.streams.audio[0]
    form = None
    with suppress(av.FFmpegError):
        for packet in packets(container, stream):
            with suppress(av.FFmpegError):
                for frame in stream.decode(packet):
                    if form != (form := (frame.format.name, frame.layout.name, frame.sample_rate)):
                        converter = av.AudioResampler("fltp", "stereo", SAMPLE_RATE)
                    yield frame.time or 0, [each.to_ndarray() for each in converter.resample(frame)]
