"""A UDP packet of Epic's Live Link Face app.

It is big-endian: a version; the device's and the subject's names, each after its length; the frame, its fraction and
the rate; and then 61 values after their count. It ends before those if no face is seen.
"""

import math
import struct
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ...common import arkit
from ...common.arrays import Floats
from ..livelink import ANGLES, TIMECODE_RATE, WEIGHTS, angles_of

VERSION = 6
LENGTH = struct.Struct(">i")
STAMP = struct.Struct(">ifii")
COUNT = len(WEIGHTS) + len(ANGLES)
LARGEST = 10.0  # weights pass 1 a little, and angles stay within a turn
LONGEST_NAME = 256  # bytes
DEVICE = "FACEDEF0-0000-4000-8000-000000000000"  # as long as a phone's, which some readers assume
ORDER = arkit.MIRROR[[arkit.INDEX[name] for name in WEIGHTS]]  # a CSV's, with left before right


class BadPacketError(ValueError):
    """Its text is the fault in a word or two, by which such packets are counted."""


@dataclass(frozen=True, eq=False)
class Packet:
    subject: str
    frame: int
    fraction: float
    rate: float
    weights: Floats | None  # (52,) by their names in the packet; None if no face is seen
    angles: Floats  # (9,) as in a CSV

    @property
    def seconds(self) -> float:
        return (self.frame + self.fraction) / self.rate

    @property
    def turn(self) -> Rotation:
        return Rotation.from_euler("YXZ", -self.angles[:3])


def encoded(subject: str, seconds: float, weights: Floats, turn: Rotation) -> bytes:
    frame, fraction = divmod(seconds * TIMECODE_RATE, 1)
    angles = angles_of(weights[None], Rotation.from_quat([turn.as_quat()]))[0]
    names = (name.encode() for name in (DEVICE, subject))
    return b"".join(
        [
            bytes([VERSION]),
            *(LENGTH.pack(len(name)) + name for name in names),
            STAMP.pack(int(frame), fraction, TIMECODE_RATE, 1),
            bytes([COUNT]),
            np.r_[weights[ORDER], angles].astype(">f4").tobytes(),
        ]
    )


def decoded(data: bytes) -> Packet:
    if data and data[0] != VERSION:
        raise BadPacketError("of another kind")
    _, rest = _name(data[1:])
    subject, rest = _name(rest)
    if len(rest) < STAMP.size:
        raise BadPacketError("too short")
    frame, fraction, numerator, denominator = STAMP.unpack_from(rest)
    values = _values(rest[STAMP.size :])
    if not math.isfinite(fraction):
        raise BadPacketError("not finite")
    rate = numerator / max(denominator, 1) if numerator > 0 else TIMECODE_RATE
    if values is None:
        return Packet(subject, frame, fraction, rate, None, np.zeros(len(ANGLES)))
    weights = np.empty(len(arkit.NAMES))
    weights[ORDER] = values[: len(WEIGHTS)]
    return Packet(subject, frame, fraction, rate, weights, values[len(WEIGHTS) :])


def _name(data: bytes) -> tuple[str, bytes]:
    """With what follows it. Only what can be printed is kept."""
    if len(data) < LENGTH.size:
        raise BadPacketError("too short")
    length = LENGTH.unpack_from(data)[0]
    if not 0 <= length <= len(data) - LENGTH.size:
        raise BadPacketError("too short")
    if length > LONGEST_NAME:
        raise BadPacketError("too long")
    text = data[LENGTH.size : LENGTH.size + length].decode("utf-8", "replace")
    return "".join(filter(str.isprintable, text)), data[LENGTH.size + length :]


def _values(data: bytes) -> Floats | None:
    if len(data) <= 1:
        return None
    if len(data) != 1 + 4 * COUNT:
        raise BadPacketError("too short" if len(data) < 1 + 4 * COUNT else "too long")
    if data[0] != COUNT:
        raise BadPacketError("of another kind")
    values = np.array(struct.unpack(f">{COUNT}f", data[1:]))
    if not np.isfinite(values).all():
        raise BadPacketError("not finite")
    if np.abs(values).max() > LARGEST:
        raise BadPacketError("out of range")
    return values
