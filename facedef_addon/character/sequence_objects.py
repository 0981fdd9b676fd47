"""Objects for mesh sequences: making one, reading one, and sampling Alembic and USD files."""

from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from facedef import FaceDefError
from facedef.binding.placement import Placement
from facedef.common.arrays import Floats
from facedef.common.progress import Steps
from facedef.formats.meshes.polygons import Polygons

from ..common.arrays import HEAD_TO_BLENDER, read, transformed, write
from .probe import evaluated
from .sampling import spool

UNSET = 300_000  # a frame that no file ends at, by which we see whether the importer has set the range


def polygons_of(mesh: bpy.types.Mesh, vertices: Floats) -> Polygons:
    layer = mesh.uv_layers.active
    corners = read(mesh.loops, "vertex_index", 1, np.int32)
    sizes = read(mesh.polygons, "loop_total", 1, np.int32)
    return Polygons(vertices.astype(float), corners, sizes, read(layer.uv, "vector", 2) if layer else np.zeros(0))


def upright(placement: Placement | None, suffix: str) -> Floats:
    """(3, 3) for an object whose mesh has a file's axes: the face's own up, or else what is usual for the format."""
    if placement is None:
        return HEAD_TO_BLENDER if suffix == ".obj" else np.eye(3)
    up = placement.rotation[:, 1]
    axis = int(np.abs(up).argmax())
    up = np.sign(up[axis]) * np.eye(3)[axis]
    right = np.eye(3)[1 if axis == 0 else 0]
    return np.array([right, np.cross(up, right), up])


def add_object(context: bpy.types.Context, name: str, polygons: Polygons, rotation: Floats) -> Object:
    mesh = bpy.data.meshes.new(name)
    faces = [face.tolist() for face in np.split(polygons.corners, np.cumsum(polygons.sizes)[:-1])]
    mesh.from_pydata(polygons.vertices.tolist(), [], faces, shade_flat=False)
    if len(polygons.uvs):
        write(mesh.uv_layers.new().uv, "vector", polygons.uvs)
    mesh.validate()
    item = bpy.data.objects.new(name, mesh)
    item.rotation_euler = Matrix(rotation.tolist()).to_euler()
    context.collection.objects.link(item)
    context.view_layer.update()
    return item


def remove_object(item: Object) -> None:
    bpy.data.batch_remove([item, item.data])


def everything() -> set[bpy.types.ID]:
    kinds = (each.identifier for each in bpy.data.bl_rna.properties if each.type == "COLLECTION")
    return {block for kind in kinds for block in getattr(bpy.data, kind) if block.id_type != "KEY"}


@contextmanager
def scratch_scene(rate: float, kept: Collection[bpy.types.ID] = ()) -> Iterator[bpy.types.Scene]:
    """Blender's importers change the selection, the frame range and the rate, so they get a scene of their own.

    Whatever is made meanwhile goes with it, unless it is in `kept` by then.
    """
    before = everything()
    scene = bpy.data.scenes.new("FaceDef Import")
    scene.render.fps = round(rate) or 1
    scene.render.fps_base = (round(rate) or 1) / rate
    scene.frame_end = UNSET
    try:
        yield scene
    finally:
        made = everything() - before - set(kept)
        keys = {block.shape_keys for block in made if block.id_type == "MESH"} - {None}  # or they would be left behind
        bpy.data.batch_remove(made | keys)


def inside(scene: bpy.types.Scene) -> AbstractContextManager[object]:
    """Never across a pause, in which the window goes on."""
    return bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0], collection=scene.collection)


def imported_meshes(scene: bpy.types.Scene, path: Path) -> list[Object]:
    """What Blender's own importer makes of an Alembic, USD or OBJ file, in a scratch scene."""
    try:
        with inside(scene):
            if (suffix := path.suffix.lower()) == ".obj":
                bpy.ops.wm.obj_import(filepath=str(path), use_split_objects=False)
            else:
                importer = bpy.ops.wm.alembic_import if suffix == ".abc" else bpy.ops.wm.usd_import
                importer(filepath=str(path), set_frame_range=True)
    except (RuntimeError, AttributeError) as error:
        cause = str(error).strip().splitlines()[0].removeprefix("Error: ").rstrip(".")
        raise FaceDefError(f"Blender cannot import {path.name} ({cause}).") from None
    items = sorted((item for item in scene.objects if item.type == "MESH"), key=lambda item: item.name)
    if not items:
        raise FaceDefError(f"{path.name} holds no mesh that Blender can read.")
    return items


def sample_file(path: Path, rate: float, cache: Path) -> Steps[tuple[Polygons, float]]:
    """Write all meshes of an Alembic or USD file as one point cache. Gives its first frame, and its frames a second."""
    with scratch_scene(rate) as scene:
        items = imported_meshes(scene, path)
        frames = range(scene.frame_start, (scene.frame_start if scene.frame_end == UNSET else scene.frame_end) + 1)
        scene.frame_set(frames[0])

        def placed(item: Object) -> Floats:
            return transformed(evaluated(item).matrix_world, read(evaluated(item).data.vertices, "co"))

        with inside(scene):
            parts = [polygons_of(evaluated(item).data, placed(item)) for item in items]

        def vertices() -> Floats:
            with inside(scene):
                now = [placed(item) for item in items]
            for item, part, own in zip(items, parts, now, strict=True):
                if len(own) != len(part.vertices):
                    raise FaceDefError(
                        f"{item.name} in {path.name} has {len(own)} vertices in frame {scene.frame_current}, "
                        f"but {len(part.vertices)} in the first."
                    )
            return np.concatenate(now)

        whole = Polygons.joined(parts).checked(path.name)
        yield from spool(scene, frames, vertices, len(whole.vertices), cache)
        return whole, scene.render.fps / scene.render.fps_base
