"""A camera and a microphone as a feed."""

import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from queue import Empty, Full, Queue, SimpleQueue
from threading import Event, Thread
from typing import Any

import av
import numpy as np
from av.container import InputContainer
from av.stream import Stream

from ...common.arrays import Floats
from ...common.defaults import RATE
from ...common.errors import FaceDefError, FaceDefWarning
from ..display import Display
from ..sound import SAMPLE_RATE
from .feed import Arrival, Sound
from .systems import CAUSES, Device, microphones

PATIENCE = 3.0  # seconds to wait for a picture
FIRST_PATIENCE = 30.0  # for the first, since the system may be asking the user for permission
MOST_WAITING = 300  # frames that have been read, and are not yet asked for
SILENCE = 0.1  # seconds that stand in for a microphone which says nothing for as long


def _opened(device: Device) -> InputContainer:
    for mode in device.modes:
        try:
            return av.open(device.address, "r", format=device.format, options=mode)
        except av.FFmpegError as error:
            if mode is device.modes[-1] or error.errno in CAUSES:
                raise device.failure(error) from None
    raise ValueError("expected at least one mode")


def _frames(container: InputContainer, stream: Stream, closed: Callable[[], bool]) -> Iterator[Any]:
    """A damaged frame is left out. V4L2 hands over an empty packet for it."""
    with container:
        while not closed():
            try:
                for packet in container.demux(stream):
                    with suppress(av.InvalidDataError):
                        yield from packet.decode() if packet.size else ()
                    if closed():
                        break
                return
            except av.BlockingIOError:  # AVFoundation does not wait for a frame, but says that there is none yet
                time.sleep(0.002)


class Webcam:
    def __init__(self, device: Device, listeners: Callable[[], Sequence[Device]] = microphones) -> None:
        self.name = device.name
        self._listeners = listeners
        self._closed = Event()
        self.patience: float | None = PATIENCE
        container = _opened(device)
        deadline = time.monotonic() + FIRST_PATIENCE
        stream = container.streams.video[0]
        first = None
        rates = (float(each or 0) for each in (stream.average_rate, stream.guessed_rate))
        self.rate = next((each for each in rates if 0 < each < 250), RATE)  # AVFoundation states a million
        frames = _frames(
            container, stream, lambda: self._closed.is_set() or (not first and time.monotonic() > deadline)
        )
        try:
            first = next(frames, None)
        except av.FFmpegError as error:
            raise device.failure(error) from None
        if first is None:
            raise FaceDefError(f"{self.name} sends no pictures; check the system's privacy settings.")
        self._display = Display(first, None)
        self.size = self._display.size
        self._waiting = Queue[tuple[float, Any] | None](MOST_WAITING)
        self._waiting.put((time.monotonic(), first))
        Thread(target=self._read, args=(frames,), daemon=True).start()

    def _read(self, frames: Iterator[Any]) -> None:
        """From the start, since a driver drops frames that are not fetched. None marks the end."""
        try:
            with suppress(av.FFmpegError):
                for frame in frames:
                    self._hand_on((time.monotonic(), frame))
        finally:
            self._hand_on(None)

    def _hand_on(self, read: tuple[float, Any] | None) -> None:
        while True:
            with suppress(Full):
                return self._waiting.put(read, timeout=SILENCE)
            if self._closed.is_set():
                return None

    def arrivals(self) -> Iterator[Arrival]:
        zero = None
        last = -1.0
        for now, frame in iter(self._waiting.get, None):
            stamp = now if frame.time is None else frame.time
            zero = stamp if zero is None else zero
            last = max(stamp - zero, last + 0.001)
            yield Arrival(last, now, self._display.lazily(frame))
        if not self._closed.is_set():
            raise FaceDefError(f"{self.name} has been unplugged, or has failed.")

    def listen(self) -> Sound:
        blocks: SimpleQueue[tuple[float, Floats] | None] = SimpleQueue()
        Thread(target=self._hear, args=(blocks,), daemon=True).start()
        return lambda first: _since(blocks, first.at)

    def _hear(self, blocks: SimpleQueue[tuple[float, Floats] | None]) -> None:
        """Each block with the time at which it ends, and then None."""
        for device in self._listeners():
            with suppress(FaceDefError, ValueError, av.FFmpegError):
                container = _opened(device)
                converter = av.AudioResampler("fltp", "stereo", SAMPLE_RATE)
                for frame in _frames(container, container.streams.audio[0], self._closed.is_set):
                    for each in converter.resample(frame):
                        blocks.put((time.monotonic(), each.to_ndarray()))
            if self._closed.is_set():
                break
        else:
            warnings.warn("No microphone could be heard, so the recording lacks sound.", FaceDefWarning, stacklevel=1)
        blocks.put(None)

    def close(self) -> None:
        self._closed.set()


def _since(blocks: SimpleQueue[tuple[float, Floats] | None], start: float) -> Iterator[Floats]:
    """Without gaps, and in step with the clock: what is early is cut, and what is missing is silent."""
    given = 0
    while True:
        try:
            heard = blocks.get(timeout=5 * SILENCE)
        except Empty:
            heard = time.monotonic() - SILENCE, np.zeros((2, 0), np.float32)
        if heard is None:
            return
        end, block = heard
        gap = round((end - start) * SAMPLE_RATE) - block.shape[1] - given
        if not given or gap > SILENCE * SAMPLE_RATE:
            block = np.pad(block, ((0, 0), (max(gap, 0), 0)))[:, max(-gap, 0) :]
        if block.size:
            given += block.shape[1]
            yield block
