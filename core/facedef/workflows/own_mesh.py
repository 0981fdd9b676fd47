"""A take on the performer's own mesh, as a point cache with an OBJ beside it."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.arrays import Floats
from ..common.errors import FaceDefError
from ..common.output import Kind
from ..formats import kinds
from ..formats.meshes.obj import write_obj
from ..formats.meshes.point_cache import write_pc2
from ..formats.meshes.polygons import Polygons
from ..takes.take import Take


def own_polygons(take: Take) -> Polygons:
    """The rest face, in head space."""
    own = take.detail or take.geometry
    if own is None:
        raise FaceDefError(f"{take.source} holds only weights and no mesh; play it on one with facedef apply.")
    if capture := take.capture:
        return Polygons(own.rest.vertices, capture.quads.ravel(), np.full(len(capture.quads), 4), capture.uvs)
    return Polygons.of(own.rest)


def _placed(take: Take, frame: int, vertices: Floats) -> Floats:
    moved = vertices @ take.rotations[frame].T + take.positions[frame]
    return moved @ take.capture.rotation.T + take.capture.position if take.capture else moved


def own_frames(take: Take, head_motion: bool) -> Iterator[Floats]:
    """(n, 3) metres for each frame. With head motion they are in the first camera's space."""
    own = take.detail or take.geometry
    assert own is not None
    for frame, curves in enumerate(take.detail.curves if take.detail else take.curves):
        vertices = own.rest.vertices + np.tensordot(curves.astype(own.shapes.dtype), own.shapes, 1)
        yield _placed(take, frame, vertices) if head_motion else vertices


def companions(take: Take, path: Path) -> dict[Path, Kind]:
    """The files beside the point cache: the mesh, and its material and texture if it has them."""
    files = {path.with_suffix(".obj"): kinds.OBJ}
    if take.capture:
        files[path.with_suffix(".mtl")] = kinds.MTL
        files[path.with_suffix(kinds.TEXTURE_SUFFIX)] = kinds.TEXTURE
    return files


def export_cache(take: Take, path: Path, head_motion: bool) -> None:
    rest = own_polygons(take)
    mesh, *others = companions(take, path)
    write_pc2(path, own_frames(take, head_motion), len(take.times), len(rest.vertices))
    if take.capture:
        material, texture = others
        material.write_bytes(kinds.MATERIAL.format(texture=texture.name).encode())
        texture.write_bytes(take.capture.texture)
    rest = replace(rest, vertices=_placed(take, 0, rest.vertices)) if head_motion else rest
    write_obj(mesh, rest, f"mtllib {others[0].name}\nusemtl skin\ns 1\n" if others else "")
