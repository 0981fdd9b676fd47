"""Following an iPhone's Live Link Face, and recording it. It answers as the `Session` of a camera does."""

import math
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ...common import arkit
from ...common.arrays import Floats
from ...common.errors import FaceDefError, FaceDefWarning
from ...formats import livelink
from ...formats.streams.livelink import Packet
from ...geometry.mesh import ramp
from ...takes.take import Take
from ...tracking.gaps import EASE
from ...tracking.live.tracker import RELAXING, Shown
from ..import_take import read_take
from .addresses import Address
from .listener import Listener, Received
from .session import TICK, Answer

SILENCE = 3.0  # seconds without a packet, after which the phone counts as gone
AT_REST = Shown(np.zeros(len(arkit.NAMES)), np.zeros(3), None)


class CsvRecorder:
    """Each row is on the disk at once, so a recording outlives a crash."""

    def __init__(self, path: Path, start: float) -> None:
        self.path = path
        self.start = start
        self.frames = 0  # that show the face
        self._first = 0.0

    def add(self, answer: Answer) -> None:
        if answer.time < self.start or not (self.frames or answer.found):
            return
        self._first = self._first if self.frames else answer.time
        seconds = np.array([answer.time - self._first])
        rows = livelink.rows_of(seconds, answer.shown.expressions[None], Rotation.from_rotvec([answer.shown.turn]))
        row = next(rows) if answer.found else livelink.lost_row(seconds[0])
        try:
            with self.path.open("a", encoding="ascii", newline="") as file:
                file.write(row if self.frames else livelink.HEADER + row)
        except OSError as error:
            raise FaceDefError(f"Cannot write {self.path}: {error.strerror}.") from error
        self.frames += answer.found


class PhoneSession:
    def __init__(self, address: str, patience: float = math.inf) -> None:
        """It waits `patience` seconds for the first packet."""
        self.listener = Listener(Address.of(address))
        self.recorder: CsvRecorder | None = None
        self.fault: FaceDefError | None = None
        self.subject: str | None = None  # what the phone calls itself; None until it is heard
        self._patience = patience
        self._is_stopped = False
        self._now = 0.0
        self._agreement = 0.0
        self._relaxed: list[tuple[float, Floats, Rotation]] | None = None
        self._rest = np.zeros(len(arkit.NAMES))
        self._ahead = Rotation.identity()
        self._last_seen = -math.inf
        self._last_shown = AT_REST

    @property
    def relaxing(self) -> bool:
        return self._relaxed is not None

    def relax(self) -> None:
        """The next frames' weights and turn count as rest."""
        self._relaxed = []

    def record(self, path: Path, countdown: float = 0.0) -> None:
        self.recorder = self.recorder or CsvRecorder(path, self._now + countdown)

    def stop(self) -> None:
        self._is_stopped = True

    def answers(self) -> Iterator[Answer]:
        """Until it is stopped, or the phone falls silent. Before the first packet, they show a face at rest."""
        due = time.monotonic() + self._patience
        try:
            while not self._is_stopped:
                if received := self.listener.receive(TICK):
                    yield self._answer(received)
                    due = time.monotonic() + SILENCE
                elif time.monotonic() > due:
                    raise FaceDefError(self._silence())
                elif self.subject is None:
                    yield Answer([], 0.0, time.monotonic(), AT_REST, False, None, is_waiting=True)
        except FaceDefError as error:
            self.fault = error
        finally:
            self.listener.close()

    def take(self) -> Take | None:
        """None if nothing was recorded."""
        if not (self.recorder and self.recorder.frames):
            return None
        with warnings.catch_warnings(action="ignore", category=FaceDefWarning):  # its confidence tells of lost frames
            return read_take(self.recorder.path, calibrate=False)

    def _silence(self) -> str:
        if self.subject is None:
            place = f"{self.listener.host}, port {self.listener.port}"
            advice = "Check its Live Link target, that it is on this network, and the firewall."
            return f"No phone has sent to {place}. {advice}"
        return "The phone has stopped sending. It may be asleep, or off the network."

    def _answer(self, received: Received) -> Answer:
        packet = received.packet
        self.subject = packet.subject
        self._now = received.time
        if packet.weights is None:
            share = 1 - ramp(np.array(received.time - self._last_seen), *EASE)
            shown = Shown(share * self._last_shown.expressions, share * self._last_shown.turn, None)
        else:
            shown = self._last_shown = self._calibrated(self._own_sides(packet), packet.turn)
            self._last_seen = received.time
        answer = Answer([], received.time, received.at, shown, packet.weights is not None, None)
        if self.recorder:
            self.recorder.add(answer)
        return answer

    def _own_sides(self, packet: Packet) -> Floats:
        """Its weights with left as the subject's own. The eyes tell how a sender names the sides, as in a CSV."""
        assert packet.weights is not None
        self._agreement += livelink.gaze_agreement(packet.weights[None], packet.angles[None])
        return packet.weights.clip(0, 1)[livelink.PAIRS_SWAPPED if self._agreement < 0 else slice(None)]

    def _calibrated(self, weights: Floats, turn: Rotation) -> Shown:
        if self._relaxed is not None:
            self._relaxed.append((self._now, weights, turn))
            times, seen, turns = zip(*self._relaxed, strict=True)
            if times[-1] - times[0] >= RELAXING:
                self._rest = np.median(seen, axis=0)
                self._ahead = Rotation.concatenate(turns).mean()
                self._relaxed = None
        return Shown(arkit.relative_to(weights, self._rest), (self._ahead.inv() * turn).as_rotvec(), None)
