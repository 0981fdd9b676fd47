"""The name of a video's codec, for a file that OpenCV will not open and therefore says nothing about."""

import re
from pathlib import Path

LOOKED_AT = 2**22  # bytes at each end, where the containers keep their headers
_NAMES = {"av01": "AV1", "V_AV1": "AV1", "vvc1": "H.266", "aprn": "ProRes RAW", "aprh": "ProRes RAW"}
_PATTERNS = (
    rb"vmhd.{8,400}?stsd.{12}([ -~]{4})",  # MP4 and QuickTime
    rb"\x86[\x83-\xa0](V_[A-Z0-9/]+)",  # Matroska and WebM
    rb"strh.{4}vids([ -~]{4})",  # AVI
)


def ends_of(path: Path) -> bytes:
    """The first and the last bytes of a file; none if it cannot be read."""
    try:
        with path.open("rb") as file:
            data = file.read(LOOKED_AT)
            file.seek(max(path.stat().st_size - LOOKED_AT, len(data)))
            return data + file.read()
    except OSError:
        return b""


def codec_of(path: Path) -> str | None:
    data = ends_of(path)
    found = next(filter(None, (re.search(pattern, data, re.DOTALL) for pattern in _PATTERNS)), None)
    return _NAMES.get(found[1].decode(), found[1].decode()) if found else None
