"""The pictures of a video file, with their own times."""

import warnings
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer
from av.video.frame import VideoFrame
from av.video.stream import VideoStream

from ..common.errors import FaceDefError, FaceDefWarning
from .container import length_of, opened, packets, start_of, undecodable
from .display import Display, deinterlaced
from .picture import Picture
from .playback import Playback

COMPLETE_SHARE = 0.9  # containers only estimate their length; below this share a clip is cut short


class Movie:
    def __init__(self, path: Path, rate: float) -> None:
        """`rate` serves only if the file states none."""
        self.path = path
        with opened(path) as (container, stream):
            first = next(_Decoder(container, stream).frames(), None)
            if first is None:
                raise undecodable(path, stream.codec_context.name)
            self._display = display = Display(first, stream.sample_aspect_ratio)
            try:
                display.picture(first)
            except av.FFmpegError:
                raise FaceDefError(
                    f"{path.name} keeps its colours in a way that cannot be read; convert it to H.264."
                ) from None
            # A bare stream has no times to average, and FFmpeg then gives 25.
            stated = container.duration and stream.average_rate, stream.guessed_rate
            self.size = display.size
            self.rate = next((float(each) for each in stated if each and each < 1000), rate)
            tick = float(stream.time_base or 0)
            seconds = stream.duration * tick if stream.duration else length_of(container)
            self.frames = max(round(seconds * self.rate) or stream.frames, 1)
            lead = next((start_of(stream) - start_of(sound) for sound in container.streams.audio), 0.0)
            self.playback = Playback(display.turn, display.mirrored, tick, lead)

    def pictures(self, start: int, stop: int | None) -> Iterator[tuple[float, Picture]]:
        """Times are seconds from where the file says that its video starts."""
        with opened(self.path) as (container, stream):
            stream.codec_context.thread_type = "AUTO"
            decoder = _Decoder(container, stream)
            frames = _timed(decoder.frames(), container, stream, self.rate)
            for frame in islice(deinterlaced(frames) if self._display.interlaced else frames, start, stop):
                yield frame.time, self._display.lazily(frame)
            if fault := decoder.fault():
                warnings.warn(f"{self.path.name} {fault}.", FaceDefWarning, stacklevel=2)


class _Decoder:
    """Goes on past damage, as a player does, and keeps count of it."""

    def __init__(self, container: InputContainer, stream: VideoStream) -> None:
        self._container = container
        self._stream = stream
        self._packets = self._frames = 0
        self._damaged = self._ended = False
        self._reached = 0.0  # on the file's clock, in seconds

    def frames(self) -> Iterator[VideoFrame]:
        for packet in chain(self._demuxed(), [None]):
            try:
                frames = self._stream.decode(packet)
            except av.FFmpegError:
                self._damaged |= self._frames > 0  # a broadcast may be joined between two key frames
                continue
            self._frames += len(frames)
            yield from frames
        self._ended = True

    def _demuxed(self) -> Iterator["av.Packet[Any]"]:
        """The sound is looked at too, since the file's length is that of its longest stream."""
        try:
            for packet in packets(self._container, self._stream, *self._container.streams.audio):
                if (stamp := packet.dts if packet.pts is None else packet.pts) is not None:
                    self._reached = max(self._reached, float((stamp + (packet.duration or 0)) * packet.time_base))
                if packet.stream is self._stream:
                    self._packets += not packet.is_discard
                    yield packet
        except av.FFmpegError:
            self._damaged = True

    def fault(self) -> str | None:
        whole = length_of(self._container)
        read = self._reached - (self._container.start_time or 0) / av.time_base
        if self._ended and read < min(COMPLETE_SHARE * whole, whole - 0.1):
            return f"ends early: only {read:.1f} of its {whole:.1f} seconds could be read"
        # PyAV hides an error among the last frames. In MP4 and QuickTime, a packet is one frame, or else one field.
        lost = (
            self._ended and "mp4" in self._container.format.name and self._frames < self._packets < 2 * self._frames - 2
        )
        return "is damaged in places, and some of its frames are left out" if self._damaged or lost else None


def _timed(
    frames: Iterable[VideoFrame], container: InputContainer, stream: VideoStream, rate: float
) -> Iterator[VideoFrame]:
    """Frames whose stamps count from the stream's start and always grow, whatever the file had."""
    tick = Fraction(1, 1_000_000_000)
    ticks = float((stream.time_base or 0) / tick)
    shift = -start_of(stream) / tick
    last = None
    for frame in frames:
        stamp = frame.dts if container.format.name == "avi" else frame.pts  # an AVI stamps only the order of decoding
        following = 0 if last is None else last + 1 / rate / tick
        time = following if stamp is None else stamp * ticks + shift
        if last is not None and time <= last:  # two recordings were joined, or a stamp is repeated
            shift += following - time if time < last else 0
            time = following if time < last else last + 0.01 / rate / tick
        frame.pts = round(time)
        frame.time_base = tick
        last = time
        yield frame
