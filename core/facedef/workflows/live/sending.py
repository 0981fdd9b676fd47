"""Streaming what Live shows to another program."""

import socket
import time

from scipy.spatial.transform import Rotation

from ...common.arrays import Floats
from ...common.errors import FaceDefError
from ...formats.streams import livelink, vmc
from .addresses import Address

SUBJECT = "FaceDef"  # the name under which Unreal lists the stream


class Sender:
    """It holds a socket until it is closed."""

    def __init__(self, address: str, perfect_sync: bool = False) -> None:
        """With `perfect_sync`, VMC has only ARKit's weights, and none of VRM's presets."""
        self._address = Address.of(address)
        if not self._address.host:
            raise FaceDefError(f"{address} names no host. For this computer, that is 127.0.0.1.")
        self._presets = not perfect_sync
        self.fault = ""  # why some packets could not be sent; the performance goes on
        now = time.localtime()
        self._midnight = time.perf_counter() - (now.tm_hour * 3600 + now.tm_min * 60 + now.tm_sec)
        family, self._target = self._address.resolved()
        try:
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
        except OSError as error:
            raise FaceDefError(self._cannot_send(error)) from None
        self._socket.setblocking(False)

    def send(self, weights: Floats, turn: Rotation) -> None:
        seconds = time.perf_counter() - self._midnight  # a phone's timecode is the time of day too
        weights = weights.astype(float).clip(0, 1)
        if self._address.protocol == "vmc":
            packets = vmc.encoded(seconds, weights, turn, self._presets)
        else:
            packets = [livelink.encoded(SUBJECT, seconds, weights, turn)]
        try:
            for packet in packets:
                self._socket.sendto(packet, self._target)
        except OSError as error:
            self.fault = self._cannot_send(error)

    def close(self) -> None:
        self._socket.close()

    def _cannot_send(self, error: OSError) -> str:
        return f"FaceDef could not send to {self._address.host}: {error.strerror or error}."
