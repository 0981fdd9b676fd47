"""Opening a video file with PyAV, or saying why it is none."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import av
import av.logging
from av.container import InputContainer
from av.stream import Disposition, Stream
from av.video.stream import VideoStream

from ..common.errors import FaceDefError

TEXT_CODECS = ("ansi", "bintext", "xbin", "idf")  # FFmpeg will draw a text file as the frames of a terminal


def address(path: Path) -> str:
    """FFmpeg would take a name with a colon for a network address."""
    return f"file:{path.absolute()}"


def open_container(path: Path, kind: str) -> InputContainer:
    """The `kind` is what it should be, such as "video", for the error."""
    if not path.is_file():
        raise FaceDefError(f"{path} does not exist.")
    if path.stat().st_size == 0:
        raise FaceDefError(f"{path.name} is empty.")
    try:
        # Tags may be in any encoding. PyAV 19 accepts those, but earlier versions must be told to.
        if int(av.__version__.split(".")[0]) >= 19:
            return av.open(address(path))
        return av.open(address(path), metadata_errors="replace")
    except PermissionError:
        raise FaceDefError(f"You have no permission to read {path}.") from None
    except av.FFmpegError:
        raise FaceDefError(f"{path.name} is not a {kind} that can be read.") from None


@contextmanager
def opened(path: Path) -> Iterator[tuple[InputContainer, VideoStream]]:
    """The file and its first video, which is also the one that Blender shows."""
    with open_container(path, "video") as container:
        stream = next((each for each in container.streams.video if not is_cover(each)), None)
        if stream is None and container.streams.audio:
            raise FaceDefError(f"{path.name} has sound, but no pictures.")
        if stream is None or (stream.codec_context and stream.codec_context.name in TEXT_CODECS):
            raise FaceDefError(f"{path.name} is not a video that can be read.")
        if stream.codec_context is None:
            raise undecodable(path, _described_codec(container))
        yield container, stream


def is_cover(stream: Stream) -> bool:
    return bool(stream.disposition & Disposition.attached_pic)


def undecodable(path: Path, codec: str) -> FaceDefError:
    return FaceDefError(f"{path.name} is damaged, or its codec ({codec}) cannot be read; convert it to H.264.")


def _described_codec(container: InputContainer) -> str:
    """PyAV names a codec that has no decoder only in FFmpeg's description of the file, which goes through its log."""
    level = av.logging.get_level()
    av.logging.set_level(av.logging.INFO)
    try:
        found = re.search(r"Video: (?:none \()?([^\s,)]+)", container.dumps_format())  # type: ignore[attr-defined]
    finally:
        av.logging.set_level(level)
    return found[1] if found else "unknown"


def start_of(stream: Stream) -> float:
    """Seconds on the file's clock, which all its streams share."""
    return float((stream.start_time or 0) * (stream.time_base or 0))


def packets(container: InputContainer, *streams: Stream) -> Iterator["av.Packet[Any]"]:
    """Those that hold data. PyAV can end with an IndexError if a stream first appears in the middle of the file."""
    with suppress(IndexError):
        yield from (packet for packet in container.demux(*streams) if packet.size)


def length_of(container: InputContainer) -> float:
    """Seconds of its longest stream; 0 if the file does not say. Matroska states the time at which it ends."""
    before = (container.start_time or 0) if "matroska" in container.format.name else 0
    return max((container.duration or 0) - before, 0) / av.time_base
