"""Writing pictures with their times, and a sound, as an MP4 that any player shows."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path

import av
import cv2
import numpy as np
from av.container import OutputContainer

from ..common.arrays import Floats, Image
from ..common.errors import FaceDefError
from .container import address
from .sound import SAMPLE_RATE

TICK = Fraction(1, 90_000)  # seconds
QUALITY = {"crf": "21", "preset": "ultrafast", "threads": "1"}
RECORDING = {"crf": "15", "preset": "ultrafast", "g": "30"}
BT709 = 1  # FFmpeg's number for that colour matrix
BT601 = 6  # OpenCV converts by this one, four times as quickly as FFmpeg


def write_video(
    path: Path, pictures: Iterable[tuple[float, Image]], rate: float, sound: Iterable[Floats] = (), comment: str = ""
) -> None:
    """H.264 and AAC. The pictures have even sides, and times in seconds from 0. The sound is as `sound_of` gives it."""
    with _opened(path, {"movflags": "faststart"}) as container:
        container.metadata["comment"] = comment
        _write(container, pictures, rate, iter(sound), QUALITY)


def record_video(path: Path, pictures: Iterable[tuple[float, Image]], rate: float, sound: Iterable[Floats]) -> None:
    """Likewise, but quickly, and in place: if the process is killed, all but the last moments can be played."""
    try:
        with _opened(path, {"movflags": "hybrid_fragmented", "flush_packets": "1"}) as container:
            _write(container, pictures, rate, iter(sound), RECORDING)
    except OSError as error:
        raise FaceDefError(f"Cannot write {path}: {error.strerror}.") from error


@contextmanager
def _opened(path: Path, options: dict[str, str]) -> Iterator[OutputContainer]:
    try:
        with av.open(address(path), "w", format="mp4", options=options) as container:
            yield container
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from error


def _write(
    container: OutputContainer,
    pictures: Iterable[tuple[float, Image]],
    rate: float,
    sound: Iterator[Floats],
    quality: dict[str, str],
) -> None:
    video = container.add_stream("libx264", Fraction(rate).limit_denominator(1001), quality, time_base=TICK)
    encoder = video.codec_context
    encoder.colorspace = BT601
    encoder.color_primaries = BT709
    encoder.color_trc = BT709
    track = _SoundTrack(container, sound)
    for number, (time, image) in enumerate(pictures):
        if number == 0:
            encoder.height, encoder.width = image.shape[:2]
        frame = av.VideoFrame.from_numpy_buffer(
            np.asarray(cv2.cvtColor(image, cv2.COLOR_BGR2YUV_I420), np.uint8), "yuv420p"
        )
        frame.pts = round(time / TICK)
        frame.time_base = TICK
        container.mux(video.encode(frame))
        track.write_until(time + 1 / rate)
    container.mux(video.encode(None))
    track.end()


class _SoundTrack:
    """Keeps pace with the pictures. There is none without a sound."""

    def __init__(self, container: OutputContainer, blocks: Iterator[Floats]) -> None:
        first = list(islice(blocks, 1))
        self._container = container
        self._blocks = chain(first, blocks)
        self._written = 0
        self._stream = container.add_stream("aac", SAMPLE_RATE, layout="stereo") if first else None

    def write_until(self, time: float) -> None:
        while self._stream and self._written < time * SAMPLE_RATE and (block := next(self._blocks, None)) is not None:
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(block, np.float32), "fltp", "stereo")
            frame.sample_rate = SAMPLE_RATE
            frame.pts = self._written
            frame.time_base = Fraction(1, SAMPLE_RATE)
            self._container.mux(self._stream.encode(frame))
            self._written += frame.samples

    def end(self) -> None:
        if self._stream:
            self._container.mux(self._stream.encode(None))
