"""From a decoded frame to the picture that a player shows: whole, upright, with square pixels and in ordinary range."""

import threading
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache, partial

import av.filter
import cv2
import numpy as np
from av.video.frame import VideoFrame
from av.video.reformatter import ColorTrc, VideoReformatter

from ..common.arrays import Floats, Image
from .picture import Picture

TURNS = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}
PLANAR = ("yuv420p", "yuv422p", "yuv444p", "yuvj420p", "yuvj422p", "yuvj444p", "nv12")  # with 8 bits of grey first
PQ_WHITE = 203.0  # cd/m² of a white sheet in an HDR picture (ITU-R BT.2408)
KNEE = 0.7  # of that white, above which highlights are compressed
GAMMA = 2.4  # of an ordinary screen (BT.1886)


class Display:
    """For the frames of one clip, which are all shown as its first is: flipped if `mirrored`, and then turned."""

    def __init__(self, first: VideoFrame, pixel_aspect: Fraction | None) -> None:
        self.turn, self.mirrored = _orientation(first)
        self.interlaced = first.interlaced_frame
        self._unturned = max(round(first.width * (pixel_aspect or 1)), 1), first.height
        self.size = self._unturned[::-1] if self.turn % 180 else self._unturned
        self._tones = _tones() if first.color_trc == ColorTrc.SMPTE2084 else None
        self._own = threading.local()

    def lazily(self, frame: VideoFrame) -> Picture:
        grey = None
        if frame.format.name in PLANAR and self._tones is None and (frame.width, frame.height) == self._unturned:
            plane = frame.planes[0]
            rows = np.frombuffer(plane, np.uint8).reshape(-1, plane.line_size)  # type: ignore[call-overload]
            grey = self._upright(rows[:, : frame.width])
        return Picture(partial(self.picture, frame), grey)

    def picture(self, frame: VideoFrame) -> Image:
        """On any thread. Each keeps its converter, since setting one up costs more than using it."""
        converter = vars(self._own).setdefault("converter", VideoReformatter())
        converted = converter.reformat(frame, *self._unturned, format="bgr24", threads=1)
        image: Image = np.ascontiguousarray(converted.to_ndarray())
        return self._upright(image if self._tones is None else cv2.LUT(image, self._tones))

    def _upright(self, image: Image) -> Image:
        if self.mirrored:
            image = cv2.flip(image, 0)
        return cv2.rotate(image, TURNS[self.turn]) if self.turn else image


def _orientation(frame: VideoFrame) -> tuple[int, bool]:
    """Degrees clockwise, to the nearest quarter turn, and whether top and bottom are swapped before it."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return 0, False
    (a, b), (c, d) = np.frombuffer(bytes(matrix), np.int32).reshape(3, 3)[:2, :2].astype(float)
    return 90 * round(np.degrees(np.arctan2(b, a)) / 90) % 360, bool(a * d < b * c)


def _pq_light(signal: Floats) -> Floats:
    """cd/m², by SMPTE ST 2084."""
    root = signal ** (32 / 2523)
    return 1e4 * ((root - 107 / 128).clip(0) / (2413 / 128 - 2392 / 128 * root)) ** (8192 / 1305)


@cache
def _tones() -> Image:
    """From PQ's 256 levels to an ordinary screen's. HLG needs none, since it is made to be shown on both."""
    light = _pq_light(np.linspace(0, 1, 256)) / PQ_WHITE
    rolled = np.minimum(light, KNEE) + (1 - KNEE) * np.tanh((light - KNEE).clip(0) / (1 - KNEE) / 2)
    return (255 * rolled ** (1 / GAMMA)).round().astype(np.uint8)


def deinterlaced(frames: Iterable[VideoFrame]) -> Iterator[VideoFrame]:
    """Each frame as a whole picture at the time of its first field, without combs where the face moves."""
    graph = None
    shape = None
    for frame in frames:
        if shape != (shape := (frame.width, frame.height, frame.format.name)):
            yield from _filtered(graph, None)
            graph = av.filter.Graph()
            source = graph.add_buffer(
                width=frame.width, height=frame.height, format=frame.format, time_base=frame.time_base
            )
            graph.link_nodes(source, graph.add("bwdif", "mode=send_frame:deint=interlaced"), graph.add("buffersink"))
            graph.configure()
        yield from _filtered(graph, frame)
    yield from _filtered(graph, None)


def _filtered(graph: av.filter.Graph | None, frame: VideoFrame | None) -> Iterator[VideoFrame]:
    """What a graph has ready once it is given a frame. None ends it."""
    if graph is None:
        return
    graph.vpush(frame)
    try:
        while True:
            yield graph.vpull()
    except (av.BlockingIOError, av.EOFError):
        return
