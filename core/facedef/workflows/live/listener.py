"""Receiving one phone's packets, in order and on one clock."""

import errno
import math
import socket
import time
from collections import Counter
from dataclasses import dataclass

from ...common.errors import FaceDefError
from ...formats.streams.livelink import BadPacketError, Packet, decoded
from .addresses import Address, own_host

LARGEST_PACKET = 2**16  # bytes
CLOCK_SET = 0.5  # seconds for which only late packets come, in their own order, after the phone's clock was set back
LONGEST_LEAP = 1.0  # seconds by which a packet's time may be ahead of its arrival, unless the clock was set forward
# Programs that use the pylivelinkface library all send this fraction, and frame numbers that are random in each second.
FIXED_FRACTION = 0.4730415344238281
SHUFFLED = 1 / 4  # the share of such a sender's packets that go back in time, from which its clock is passed over


@dataclass(frozen=True, eq=False)
class Received:
    packet: Packet
    time: float  # seconds from the first packet
    at: float  # when it came, by time.monotonic


class Clock:
    """Packets are timed by their sender, since a network delays each by another amount."""

    def __init__(self) -> None:
        self._newest: Received | None = None
        self._previous = -math.inf  # the last packet's seconds, even if it was dropped
        self._late_since = math.inf
        self._packets = 0
        self._steps_back = 0

    def timed(self, packet: Packet, at: float) -> Received:
        """Raises BadPacketError for one that is late or repeated."""
        goes_on = packet.seconds > self._previous
        self._packets += 1
        self._steps_back += packet.seconds < self._previous
        self._previous = packet.seconds
        if self._newest is None:
            self._newest = Received(packet, 0.0, at)
            return self._newest
        step = packet.seconds - self._newest.packet.seconds
        waited = max(at - self._newest.at, 1e-3)
        is_shuffled = packet.fraction == FIXED_FRACTION and self._steps_back > max(SHUFFLED * self._packets, 2)
        if step <= 0 and not is_shuffled:
            self._late_since = min(self._late_since, at) if goes_on else at
            if at - self._late_since < CLOCK_SET:
                raise BadPacketError("late" if step < 0 else "repeated")
        self._late_since = math.inf
        is_sound = 0 < step < waited + LONGEST_LEAP and not is_shuffled
        self._newest = Received(packet, self._newest.time + (step if is_sound else waited), at)
        return self._newest


class Listener:
    """It holds a socket until it is closed. It follows the first sender of a sound packet, and ignores all others."""

    def __init__(self, address: Address) -> None:
        self.dropped: Counter[str] = Counter()  # by their faults
        self._sender: object = None
        self._clock = Clock()
        family, place = address.resolved()
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        try:
            self._socket.bind(place)
        except OSError as error:
            self.close()
            if error.errno == errno.EADDRINUSE:
                message = f"Port {address.port} is in use. Close the program that listens there, or choose another."
                raise FaceDefError(message) from None
            raise FaceDefError(f"FaceDef cannot listen at {address.host}:{address.port}: {error.strerror}.") from None
        self.host = address.host or own_host()
        self.port = address.port

    def receive(self, seconds: float) -> Received | None:
        """None if nothing came in that time, or if what came was dropped."""
        self._socket.settimeout(seconds)
        try:
            data, sender = self._socket.recvfrom(LARGEST_PACKET)
        except TimeoutError:
            return None
        try:
            if self._sender not in (None, sender):
                raise BadPacketError("from another sender")
            packet = decoded(data)
            self._sender = sender
            return self._clock.timed(packet, time.monotonic())
        except BadPacketError as fault:
            self.dropped[str(fault)] += 1
            return None

    def losses(self) -> str:
        """In a sentence. Empty if no packet was dropped."""
        counts = ", ".join(f"{count} {fault}" for fault, count in self.dropped.most_common())
        return counts and f"Packets that were dropped: {counts}."

    def close(self) -> None:
        self._socket.close()
