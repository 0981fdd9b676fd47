"""PLY meshes, as text or binary."""

import codecs
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from plyfile import PlyData, PlyParseError

from ...common.archive import opened
from ...common.arrays import Floats
from ...common.errors import FaceDefError
from ...common.limits import check_size
from .polygons import Polygons, finite

_ELEMENT = re.compile(rb"^element\s+(\S+)\s+(\d+)", re.MULTILINE)


@contextmanager
def _parts(path: Path) -> Iterator[tuple[bytes, bytes]]:
    """The header and the body. What plyfile raises on damaged ones becomes our error."""
    with opened(path) as file:
        data = file.read().removeprefix(codecs.BOM_UTF8)
    end = re.search(rb"end_header\r?\n", data)
    try:
        if end is None:
            raise ValueError("it has no header")
        header = data[: end.start()].replace(b"\r\n", b"\n")
        body = data[end.end() :]
        if any(int(count) > len(body) for _, count in _ELEMENT.findall(header)):  # plyfile would allocate that many
            raise ValueError("it is cut short")
        check_size(int(dict(_ELEMENT.findall(header)).get(b"vertex", 0)), path.name)
        with warnings.catch_warnings(action="ignore"):
            yield re.sub(rb"(?m)^(comment|obj_info).*\n", b"", header), body
    except (PlyParseError, ValueError, LookupError, TypeError, OverflowError, StopIteration) as error:
        raise FaceDefError(f"{path.name} is not a PLY mesh that can be read ({error}).") from None


def _read(header: bytes, body: bytes) -> PlyData:
    return PlyData.read(io.BytesIO(header + b"end_header\n" + body))


def _columns(table: Floats, names: str) -> Floats:
    return np.stack([table[name] for name in names], axis=1).astype(np.float64)


def ply_polygons(path: Path) -> Polygons:
    with _parts(path) as parts:
        data = _read(*parts)
        points = data["vertex"].data
        faces = data["face"].data if "face" in data else np.zeros(0, [("vertex_index", "O")])
        field = "vertex_indices" if "vertex_indices" in (faces.dtype.names or ()) else "vertex_index"
        faces = faces[np.array([len(each) > 2 for each in faces[field]], bool)]
        lists = faces[field]
        corners = np.concatenate([np.zeros(0, np.int64), *lists]).astype(np.int64)
        polygons = Polygons(_columns(points, "xyz"), corners, np.array([len(each) for each in lists]), np.zeros(0))
        polygons.checked(path.name)
        if "texcoord" in faces.dtype.names:
            pairs = zip(faces["texcoord"], 2 * polygons.sizes, strict=True)
            places = np.concatenate([own if len(own) == count else np.zeros(count) for own, count in pairs])
            return replace(polygons, uvs=np.nan_to_num(places.reshape(-1, 2).astype(np.float64)))
        names = next((pair for pair in ("st", "uv") if set(pair) <= set(points.dtype.names)), None)
        if names is None:
            return polygons
        return replace(polygons, uvs=np.nan_to_num(_columns(points, names)[corners]))


def ply_texture(path: Path) -> Path | None:
    """The picture that the header names, as MeshLab and photogrammetry programs do, if there is just one."""
    with opened(path) as file:
        header = file.read(2**16).partition(b"end_header")[0]
    names = re.findall(rb"(?mi)^comment TextureFile +([^\0\r\n]+)", header)
    return path.parent / names[0].decode(errors="replace").strip() if len(names) == 1 else None


def ply_vertices(path: Path) -> Floats:
    """(n, 3). plyfile reads row by row, which is too slow for a sequence, so here it reads only the header."""
    with _parts(path) as (header, body):
        name, count = _ELEMENT.findall(header)[0]
        empty = _read(_ELEMENT.sub(rb"element \1 0", header), b"")
        layout = empty["vertex"].dtype(empty.byte_order)
        if name != b"vertex" or layout.hasobject:
            return ply_polygons(path).vertices
        if empty.text:
            table = np.loadtxt(io.BytesIO(body), layout, max_rows=int(count), ndmin=1)
        else:
            table = np.frombuffer(body, layout, int(count))
        if len(table) < int(count):
            raise ValueError("it is cut short")
        return finite(_columns(table, "xyz"), path.name)
