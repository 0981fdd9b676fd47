"""A mesh sequence on disk: numbered OBJ or PLY files, or a point cache with its mesh. Frames are read on demand."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...common.arrays import Floats
from ...common.defaults import RATE
from ...common.errors import FaceDefError
from ...common.limits import check_rate
from ...common.numbered_files import frame_numbers, numbered_files
from . import point_cache
from .obj import obj_polygons, obj_vertices
from .ply import ply_polygons, ply_vertices
from .polygons import Polygons

MESH_SUFFIXES = (".obj", ".ply")
SAME_SIZE = 1.25  # a cache that is larger or smaller than its mesh by more than this is in other units


@dataclass(frozen=True, eq=False)
class Sequence:
    name: str
    rest: Polygons
    rest_frame: int
    times: Floats  # (frames,) seconds
    frame: Callable[[int], Floats]  # (n, 3) by index


def read_polygons(path: Path) -> Polygons:
    return ply_polygons(path) if path.suffix.lower() == ".ply" else obj_polygons(path)


def _vertices(path: Path) -> Floats:
    return ply_vertices(path) if path.suffix.lower() == ".ply" else obj_vertices(path)


def read_vertices(path: Path, count: int) -> Floats:
    """(count, 3) from a mesh that must have the rest face's vertices."""
    vertices = _vertices(path)
    if len(vertices) != count:
        raise FaceDefError(f"{path.name} has {len(vertices)} vertices, but the rest face has {count}.")
    return vertices


def open_sequence(
    path: Path, rate: float = RATE, rest: int | Path | None = None, mesh: Polygons | None = None
) -> Sequence:
    """From any one file of a sequence, or its folder.

    `rest` is a frame counted from 0, or a mesh file. By default it is the first frame, or a cache's mesh.
    Without `mesh`, a cache takes the OBJ or PLY file of its own name.
    """
    check_rate(rate)
    if path.suffix.lower() in point_cache.SUFFIXES and not path.is_dir():
        return _cached(point_cache.PointCache.open(path), rate, rest, mesh)
    if path.is_file() and path.suffix.lower() not in MESH_SUFFIXES:
        raise FaceDefError(f"{path.name} is not an OBJ, PLY, PC2 or MDD file.")
    files = numbered_files(path, MESH_SUFFIXES, "OBJ or PLY files")
    name = path.resolve().name if path.is_dir() else path.stem.rstrip("0123456789_-. ") or path.resolve().parent.name
    if isinstance(rest, Path):
        rest_file = rest if rest.exists() else files[0].parent / rest
    else:
        rest_file = files[_among(rest or 0, len(files), name)]
    polygons = read_polygons(rest_file)
    if len(files) > 2 and rest_file == files[0]:  # then the odd one out may be the rest face itself
        second, third = (len(_vertices(file)) for file in files[1:3])
        if second == third != len(polygons.vertices):
            raise FaceDefError(
                f"{rest_file.name} has {len(polygons.vertices)} vertices, but the files after it have {second}."
            )
    index = next((index for index, file in enumerate(files) if file.samefile(rest_file)), 0)
    numbers = np.array(frame_numbers(files), float)
    times = numbers / (np.diff(numbers).min() if len(files) > 1 else 1) / rate
    return Sequence(name, polygons, index, times, lambda index: read_vertices(files[index], len(polygons.vertices)))


def mesh_beside(cache: Path) -> Path | None:
    names = (cache.with_suffix(case(suffix)) for suffix in MESH_SUFFIXES for case in (str.lower, str.upper))
    return next(filter(Path.is_file, names), None)


def _among(frame: int, count: int, name: str) -> int:
    if not 0 <= frame < count:
        raise FaceDefError(f"The rest frame is {frame}, but {name} has frames 0 to {count - 1}.")
    return frame


def _cached(cache: point_cache.PointCache, rate: float, rest: int | Path | None, mesh: Polygons | None) -> Sequence:
    name = cache.path.name
    if isinstance(rest, Path):
        mesh = read_polygons(rest)
    if mesh is None:
        if (file := mesh_beside(cache.path)) is None:
            raise FaceDefError(
                f"{name} holds no faces; select or name its mesh, or put {cache.path.stem}.obj beside it."
            )
        mesh = read_polygons(file)
    if len(mesh.vertices) != cache.points:
        raise FaceDefError(f"{name} has {cache.points} points, but its mesh has {len(mesh.vertices)} vertices.")
    index = _among(rest, cache.frames, name) if isinstance(rest, int) else 0
    frame = cache.frame(index)
    small, large = sorted(float(np.sqrt(each.var(axis=0).sum())) for each in (frame, mesh.vertices))
    if isinstance(rest, int) or large > SAME_SIZE * small:
        mesh = replace(mesh, vertices=frame)
    return Sequence(cache.path.stem, mesh, index, cache.times(rate), cache.frame)
