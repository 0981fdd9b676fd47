"""Where a stream goes or comes from, as in livelink://HOST:PORT."""

import socket
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from ...common.defaults import PHONE_PORT
from ...common.errors import FaceDefError

PORTS = {"livelink": PHONE_PORT, "vmc": 39539}
ELSEWHERE = "192.0.2.1", 9  # reserved for examples, so it stands for any address that is not this computer's


@dataclass(frozen=True)
class Address:
    protocol: str
    host: str  # empty for all of this computer's
    port: int

    @staticmethod
    def of(text: str) -> "Address":
        try:
            parts = urlsplit(text.strip())
            port = parts.port
        except ValueError:
            raise FaceDefError(f"{text} is no address; its port is a number from 1 to 65535.") from None
        if parts.scheme not in PORTS or parts.path.strip("/") or port == 0:
            raise FaceDefError(f"{text} is no address; write livelink://HOST:PORT or vmc://HOST:PORT.")
        return Address(parts.scheme, parts.hostname or "", port or PORTS[parts.scheme])

    def resolved(self) -> tuple[socket.AddressFamily, Any]:
        """For a socket. IPv4 is preferred, since most of the other programs listen only there."""
        try:
            found = socket.getaddrinfo(self.host or "0.0.0.0", self.port, type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError):
            raise FaceDefError(f"The host {self.host} is not found; check its name, or give its IP address.") from None
        family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        return family, address


def own_host() -> str:
    """The address by which the local network knows this computer. Connecting a UDP socket sends nothing."""
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.connect(ELSEWHERE)
            return probe.getsockname()[0]
    except OSError:
        return socket.gethostname()
