"""A stand-in for an iPhone, and a receiver of streams, on loopback. The packets are packed here, and not by FaceDef."""

import socket
import struct
from contextlib import contextmanager, suppress

HOST = "127.0.0.1"
SLOTS = {"EyeBlinkLeft": 0, "EyeLookOutLeft": 3, "JawLeft": 15, "JawOpen": 17, "HeadYaw": 52, "LeftEyeYaw": 55}


def packet(frame, subject=b"Ada", face=True, **values):
    slots = [0.0] * 61
    for name, value in values.items():
        slots[SLOTS[name]] = value
    names = b"".join(struct.pack(">i", len(name)) + name for name in (b"0" * 36, subject))
    return b"\x06" + names + struct.pack(">ifii", frame, 0.5, 60, 1) + struct.pack(">B61f", 61, *slots) * face


@contextmanager
def bound():
    """A socket, and its port."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as own:
        own.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**20)
        own.bind((HOST, 0))
        own.setblocking(False)
        yield own, own.getsockname()[1]


def free_port():
    with bound() as (_, port):
        return port


def is_free(port):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as own, suppress(OSError):
        own.bind((HOST, port))
        return True
    return False


def received(own):
    packets = []
    with suppress(BlockingIOError):
        while True:
            packets.append(own.recv(2**16))
    return packets
