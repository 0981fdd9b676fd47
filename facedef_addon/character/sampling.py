"""Reading meshes as Blender evaluates them, whatever drives them."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object, Scene

from facedef import FaceDefError
from facedef.common.arrays import Floats
from facedef.common.progress import Steps
from facedef.formats.meshes.point_cache import pc2_writer

from ..common.arrays import read, transformed
from .armature import bone_named
from .body import Body
from .probe import evaluated
from .rest_pose import rest_matrix

# Modifiers that change the vertices' number. The body is the mesh before them.
GENERATORS = {
    *("ARRAY", "BEVEL", "BOOLEAN", "BUILD", "DECIMATE", "EDGE_SPLIT", "MASK", "MIRROR", "MULTIRES", "REMESH"),
    *("SCREW", "SKIN", "SOLIDIFY", "SUBSURF", "WELD", "WIREFRAME"),
}


@contextmanager
def deforming_only(body: Body) -> Iterator[Callable[[], Floats]]:
    """A function that gives the body's vertices (n, 3) as they are now, in the character's space."""

    def vertices() -> Floats:
        parts = []
        for piece in body.pieces:
            posed = evaluated(piece.item)
            if len(posed.data.vertices) != piece.count:
                raise FaceDefError(f"A modifier changes the number of vertices of {piece.item.name}; apply or hide it.")
            own = read(posed.data.vertices, "co")
            world = np.array(posed.matrix_world)
            parts += [transformed(m, own) for m in ([world] if piece.mirror is None else [world, world @ piece.mirror])]
        return body.to_world.undo(np.concatenate(parts))

    with ExitStack() as restore:
        restore.callback(bpy.context.view_layer.update)
        for item in body.character.meshes:
            changes = [(each, "show_viewport", False) for each in item.modifiers if each.type in GENERATORS]
            for owner, name, value in [*changes, (item, "hide_viewport", False)]:
                restore.callback(setattr, owner, name, getattr(owner, name))
                setattr(owner, name, value)
        yield vertices


def spool(scene: Scene, frames: range, vertices: Callable[[], Floats], count: int, path: Path) -> Steps[None]:
    """Write the frames as a point cache, for the worker."""
    with ExitStack() as restore, pc2_writer(path, len(frames), count) as add:
        restore.callback(scene.frame_set, scene.frame_current, subframe=scene.frame_subframe)
        for done, frame in enumerate(frames):
            yield "Sampling", done / len(frames)
            scene.frame_set(frame)
            add(vertices())


def current_expression(body: Body) -> Floats:
    """(n, 3) the body's displacement in this frame, in the character's space and without the head's motion."""
    with ExitStack() as restore:
        _straighten(body.character.armature, restore)
        with deforming_only(body) as vertices:
            posed = vertices()
            owner = body.character.owner
            undone = np.array(rest_matrix(owner) @ evaluated(owner).matrix_world.inverted_safe())
    posed = body.to_world.undo(transformed(undone, body.to_world.apply(posed)))
    moves = posed - body.mesh.vertices
    return np.where(np.abs(moves).max(axis=1, keepdims=True) > 1e-5 * np.abs(posed).max(), moves, 0)


def _straighten(armature: Object | None, restore: ExitStack) -> None:
    """Put the head and all that carries it at rest."""
    head = bone_named(armature, "head")
    if armature is None or head is None:
        return
    restore.callback(bpy.context.view_layer.update)
    for bone in {head, bone_named(armature, "neck") or head, *head.parent_recursive}:
        for name in ("location", "rotation_quaternion", "rotation_euler", "rotation_axis_angle", "scale"):
            restore.callback(setattr, bone, name, tuple(getattr(bone, name)))
        bone.matrix_basis = np.eye(4).tolist()
