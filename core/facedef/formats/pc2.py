"""PC2 point caches, which Blender's Mesh Cache modifier plays."""

import os
import struct
from collections.abc import Iterable
from pathlib import Path

from ..arrays import Floats
from .atomic import replacing

HEADER = struct.Struct("<12siiffi")  # signature, version, points, first frame, frames a sample, samples


def write_pc2(path: str | os.PathLike[str], frames: Iterable[Floats], frame_count: int, vertex_count: int) -> None:
    """One sample for each of the frames (n, 3), which are written as they come."""
    with replacing(Path(path)) as partial, partial.open("wb") as file:
        file.write(HEADER.pack(b"POINTCACHE2", 1, vertex_count, 0.0, 1.0, frame_count))
        file.writelines(frame.astype("<f4").tobytes() for frame in frames)
