"""PC2 and MDD point caches, which Blender's Mesh Cache modifier plays."""

import os
import struct
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...common.archive import opened
from ...common.arrays import Floats
from ...common.errors import FaceDefError
from ...common.limits import check_size
from .polygons import finite

SUFFIXES = (".pc2", ".mdd")
PC2_SIGNATURE = b"POINTCACHE2\0"
PC2_HEADER = struct.Struct("<12siiffi")  # signature, version, points, first frame, frames a sample, samples
MDD_HEADER = struct.Struct(">ii")  # samples, points; then each sample's time
MDD_STEPS = 1e-4, 60  # seconds between samples that can be believed


def write_pc2(path: str | os.PathLike[str], frames: Iterable[Floats], frame_count: int, vertex_count: int) -> None:
    """One sample for each of the frames (n, 3), which are written as they come."""
    with pc2_writer(Path(path), frame_count, vertex_count) as add:
        for frame in frames:
            add(frame)


@contextmanager
def pc2_writer(path: Path, frame_count: int, vertex_count: int) -> Iterator[Callable[[Floats], object]]:
    """A function that adds a frame."""
    with path.open("wb") as file:
        file.write(PC2_HEADER.pack(PC2_SIGNATURE, 1, vertex_count, 0.0, 1.0, frame_count))
        yield lambda frame: file.write(frame.astype("<f4").tobytes())


@dataclass(frozen=True)
class PointCache:
    path: Path
    frames: int
    points: int
    step: float  # frames from one sample to the next
    start: int  # bytes
    number: str  # numpy's name for the type

    @staticmethod
    def open(path: Path) -> "PointCache":
        with opened(path) as file:
            head = file.read(PC2_HEADER.size).ljust(PC2_HEADER.size, b"\0")
            size = file.seek(0, os.SEEK_END)
        if path.suffix.lower() == ".mdd":
            frames, points = MDD_HEADER.unpack_from(head)
            cache = PointCache(path, frames, points, 1.0, MDD_HEADER.size + 4 * frames, ">f4")
            signed = True
        else:
            signature, _, points, _, step, frames = PC2_HEADER.unpack(head)
            cache = PointCache(path, frames, points, step if 1e-3 < step < 1e3 else 1.0, PC2_HEADER.size, "<f4")
            signed = signature == PC2_SIGNATURE
        if not signed or frames < 1 or points < 1:
            raise FaceDefError(f"{path.name} is not a point cache, or is empty.")
        check_size(points, path.name)
        if size < cache.start + 12 * frames * points:
            raise FaceDefError(f"{path.name} is cut short: it should hold {frames} frames of {points} points.")
        return cache

    def times(self, rate: float) -> Floats:
        """Seconds from the first sample. `rate` counts unless an MDD has usable times; some hold zeros or frames."""
        if self.path.suffix.lower() == ".mdd":
            with opened(self.path) as file, np.errstate(invalid="ignore"):
                file.seek(MDD_HEADER.size)
                stamps = np.frombuffer(file.read(4 * self.frames), self.number).astype(np.float64)
                steps = np.diff(stamps)
            if len(steps) and ((steps > MDD_STEPS[0]) & (steps < MDD_STEPS[1])).all() and (steps != 1).any():
                return stamps - stamps[0]
        return np.arange(self.frames) * self.step / rate

    def frame(self, index: int) -> Floats:
        """(points, 3)"""
        with opened(self.path) as file:
            file.seek(self.start + 12 * self.points * index)
            points = np.frombuffer(file.read(12 * self.points), self.number).reshape(-1, 3)
        return finite(points, f"frame {index} of {self.path.name}").astype(np.float64)
