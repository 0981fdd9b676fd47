"""The newest frame of a live session, in a file that the worker rewrites and Blender reads."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..common.arrays import Floats, Image

NAME = "live"
THUMBNAIL = 256  # pixels along its longer side
# The number stands at both ends, so that a file which is being rewritten can be told.
_RECORD = np.dtype(
    [
        ("number", "i8"),
        ("scalars", "f8", 4),
        ("values", "f4", 55),
        ("size", "i4", 2),
        ("picture", "u1", (THUMBNAIL, THUMBNAIL, 3)),
        ("again", "i8"),
    ]
)


@dataclass(frozen=True, eq=False)
class LiveState:
    number: int  # counts the frames, from 1
    arrived: float  # by time.monotonic
    seconds: float  # of the recording; negative during the countdown
    found: bool
    relaxed: int  # how often a performer has been captured
    values: Floats  # the 52 weights, and the head's rotation vector
    picture: Image

    def write(self, folder: Path) -> None:
        record = np.zeros((), _RECORD)
        height, width = self.picture.shape[:2]
        record["number"] = record["again"] = self.number
        record["scalars"] = self.arrived, self.seconds, self.found, self.relaxed
        record["values"] = self.values
        record["size"] = (height, width)
        record["picture"][:height, :width] = self.picture
        with (folder / NAME).open("r+b" if self.number > 1 else "wb", buffering=0) as file:
            file.write(record.tobytes())

    @staticmethod
    def read(folder: Path) -> "LiveState | None":
        data = (folder / NAME).read_bytes() if (folder / NAME).exists() else b""
        if len(data) != _RECORD.itemsize or (record := np.frombuffer(data, _RECORD)[0])["number"] != record["again"]:
            return None
        arrived, seconds, found, relaxed = record["scalars"].tolist()
        height, width = record["size"]
        picture = record["picture"][:height, :width]
        return LiveState(int(record["number"]), arrived, seconds, bool(found), int(relaxed), record["values"], picture)
