"""The sound of a video file, on the clock of its pictures; or that of a sound file, from its start."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer

from ..common.arrays import Floats
from ..common.defaults import SOUND_SUFFIXES
from ..common.errors import FaceDefError
from .container import open_container, opened, packets, start_of

SAMPLE_RATE = 48_000
SLIP = 0.02  # seconds; a block that is stamped later than this after the last one follows a gap
BROKEN_ENDS = 2  # packets that may fail to decode in a whole sound, since a cut file begins and ends in mid-packet


class DamagedSoundError(FaceDefError):
    pass


def sound_of(path: Path, start: float = 0.0) -> Iterator[Floats]:
    """Blocks (2, samples) of stereo without gaps, from some seconds into the video. None if the file is silent."""
    with opened(path) as (container, video):
        if container.streams.audio and container.streams.audio[0].codec_context is not None:
            decoded = _decoded(container, "stereo", SAMPLE_RATE, lambda: None)
            yield from _gapless(decoded, start_of(video) + start, 2, SAMPLE_RATE)


def recorded_sound(path: Path, start: float) -> Iterator[Floats]:
    """Likewise, from some seconds after the first sample of any file that has sound."""
    with opened_sound(path) as container:
        decoded = _decoded(container, "stereo", SAMPLE_RATE, lambda: None)
        yield from _gapless(decoded, start_of(container.streams.audio[0]) + start, 2, SAMPLE_RATE)


def is_voice(path: Path) -> bool:
    """Whether it is a sound file. Ogg can also hold video."""
    if path.suffix.lower() != ".ogg":
        return path.suffix.lower() in SOUND_SUFFIXES
    try:
        with opened(path):
            return False
    except FaceDefError:
        return True


def clips_sound(path: Path, start: float, rate: int) -> Iterator[Floats]:
    """Like `sound_of`, but blocks (samples,) of mono at a rate. Raises DamagedSoundError."""
    with opened(path) as (container, video):
        if container.streams.audio:
            yield from _mono(container, path, start_of(video) + start, rate)


def recording(path: Path, rate: int) -> Iterator[Floats]:
    """Likewise, of any file that has sound, from that sound's first sample."""
    with opened_sound(path) as container:
        yield from _mono(container, path, None, rate)


@contextmanager
def opened_sound(path: Path) -> Iterator[InputContainer]:
    with open_container(path, "sound file") as container:
        if not container.streams.audio:
            raise FaceDefError(f"{path.name} has no sound.")
        yield container


def _mono(container: InputContainer, path: Path, start: float | None, rate: int) -> Iterator[Floats]:
    if container.streams.audio[0].codec_context is None:
        raise DamagedSoundError(f"The sound of {path.name} has a codec that cannot be read.")
    faults = 0

    def on_fault() -> None:
        nonlocal faults
        faults += 1
        if faults > BROKEN_ENDS:
            raise DamagedSoundError(f"The sound of {path.name} is damaged.")

    is_empty = True
    for block in _gapless(_decoded(container, "mono", rate, on_fault), start, 1, rate):
        if not np.isfinite(block).all():
            raise DamagedSoundError(f"The sound of {path.name} is damaged.")
        is_empty = False
        yield block[0].clip(-4, 4)
    if is_empty and faults:
        raise DamagedSoundError(f"The sound of {path.name} is damaged.")


def _gapless(
    decoded: Iterator[tuple[float, list[Floats]]], start: float | None, channels: int, rate: int
) -> Iterator[Floats]:
    """From a time on the file's clock, or else from the first sample."""
    given = None
    for time, samples in decoded:
        start = time if start is None else start
        due = round((time - start) * rate)
        given = min(due, 0) if given is None else given
        gap = due - given if due - given > SLIP * rate or given == 0 else 0
        silence = (np.zeros((channels, min(gap - done, rate))) for done in range(0, gap, rate))
        for block in chain(silence, samples):
            if given + block.shape[1] > 0:
                yield block[:, max(-given, 0) :].astype(np.float32)
            given += block.shape[1]


def _decoded(
    container: InputContainer, layout: str, rate: int, on_fault: Callable[[], None]
) -> Iterator[tuple[float, list[Floats]]]:
    """The time of each frame that is whole, and its blocks. A broadcast changes its form between programmes."""
    stream = container.streams.audio[0]
    form = None
    try:
        for packet in packets(container, stream):
            try:
                for frame in stream.decode(packet):
                    if form != (form := (frame.format.name, frame.layout.name, frame.sample_rate)):
                        converter = av.AudioResampler("fltp", layout, rate)
                    yield frame.time or 0, [each.to_ndarray() for each in converter.resample(frame)]
            except av.FFmpegError:
                on_fault()
    except av.FFmpegError:
        on_fault()
