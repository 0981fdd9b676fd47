"""Trying poses on a throw-away copy of a character, so that the user's own is never touched."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import bmesh
import bpy
import numpy as np
from bpy.types import ID, Object
from mathutils import Matrix

from facedef.common.arrays import Floats, Ints

from ..common.arrays import read, transformed
from ..common.curves import set_value
from ..common.handle_drivers import handle_drivers
from ..common.ownership import values_before
from .body import Body

POINTWISE = {"ARMATURE", "LATTICE", "CURVE", "WARP", "CAST"}  # they move a vertex whatever others there are
BOUND = {"HOOK", "MESH_DEFORM", "SURFACE_DEFORM"}  # they need the whole mesh


@dataclass(frozen=True)
class Probe:
    copies: dict[ID, ID]  # of each object, its data and its keys
    places: Callable[[], Floats]  # (v, 3) the evaluated vertices that were asked for, in the world


@contextmanager
def probe(body: Body, vertices: Ints, others: Iterable[ID], with_keys: bool) -> Iterator[Probe]:
    """The character at rest and without animation, and `others` that its drivers and constraints read.

    Of its meshes, only some of the body's vertices are kept, so that it is quick to pose.
    """
    found = [(piece.item, *piece.among(vertices)) for piece in body.pieces]
    # Mirror images have no vertices of their own to read, so they count as unmoved.
    kept = {item: (chosen[real == 0], own[real == 0]) for item, chosen, own, real in found if (real == 0).any()}
    blocks = {*others, *kept, *filter(None, [body.character.armature])}
    blocks |= {
        target for item in kept for each in item.modifiers for target in _aims(each) if each.type in POINTWISE | BOUND
    }
    with ExitStack() as cleanup:
        cleanup.callback(bpy.context.view_layer.update)
        copies: dict[ID, ID] = {}
        for item in (item for item in bpy.data.objects if not blocks.isdisjoint(_blocks(item))):
            if item in blocks or item.data not in copies:
                _copy(item, copies, cleanup)
        for original, copy in copies.items():
            _rewire(original, copy, copies)
        orders = {item: _keep_only(copies[item], own, with_keys) for item, (_, own) in kept.items()}

        def places() -> Floats:
            points = np.zeros((len(vertices), 3))
            graph = bpy.context.evaluated_depsgraph_get()
            for item, order in orders.items():
                posed = copies[item].evaluated_get(graph)
                points[kept[item][0]] = transformed(posed.matrix_world, read(posed.data.vertices, "co")[order])
            return points

        yield Probe(copies, places)


def _blocks(item: Object) -> list[ID]:
    return [each for each in (item, item.data, getattr(item.data, "shape_keys", None)) if each is not None]


def _aims(holder: Any) -> list[Object]:
    return [
        item for name in ("object", "target", "pole_target") if isinstance(item := getattr(holder, name, None), Object)
    ]


def _copy(item: Object, copies: dict[ID, ID], cleanup: ExitStack) -> None:
    copy = item.copy()
    if item.data is not None:
        copy.data = item.data.copy()
    cleanup.callback(_remove, copy, [each.session_uid for each in _blocks(copy)])
    bpy.context.scene.collection.objects.link(copy)
    copy.hide_viewport = copy.show_only_shape_key = False
    copy.hide_set(True)  # it is still evaluated
    copies |= dict(zip(_blocks(item), _blocks(copy), strict=True))


def _remove(copy: Object, own: list[int]) -> None:
    """Blender would leave a mesh's keys behind, and then complain of them on saving."""
    bpy.data.batch_remove({*_blocks(copy), *(keys for keys in bpy.data.shape_keys if keys.session_uid in own)})


def _rewire(original: ID, copy: ID, copies: dict[ID, ID]) -> None:
    """Point everything that refers to the original character at the copies, and bring it to rest."""
    if data := copy.animation_data:
        data.action = None
        data.use_nla = False
        for curve in handle_drivers(copy):  # unless the handles are tried too, the controls are free
            curve.mute = curve.driver.variables[0].targets[0].id not in (copy, *copies)
        for target in (t for curve in data.drivers for v in curve.driver.variables for t in v.targets):
            if target.id in copies:
                target.id = copies[target.id]
        for (path, index), value in values_before(original).items():
            set_value(copy, path, index, value)
    if not isinstance(copy, Object):
        return
    if copy.parent in copies:
        inverse = copy.matrix_parent_inverse.copy()
        kind = copy.parent_type
        bone = copy.parent_bone
        copy.parent = copies[copy.parent]
        copy.parent_type = kind
        copy.parent_bone = bone
        copy.matrix_parent_inverse = inverse
    bones = list(copy.pose.bones) if copy.pose else []
    constraints = [
        each for holder in (copy, *bones) for one in holder.constraints for each in getattr(one, "targets", [one])
    ]
    for holder, name in (
        (holder, name) for holder in (*copy.modifiers, *constraints) for name in ("object", "target", "pole_target")
    ):
        if getattr(holder, name, None) in copies:
            setattr(holder, name, copies[getattr(holder, name)])
    for modifier in copy.modifiers:
        modifier.show_viewport &= modifier.type in POINTWISE | BOUND
    for bone in bones:
        copy.data.pose_position = "POSE"
        bone.matrix_basis = Matrix()


def _keep_only(item: Object, vertices: Ints, with_keys: bool) -> Ints:
    """Gives where those vertices are now."""
    if not with_keys:
        item.shape_key_clear()
    if any(modifier.type in BOUND and modifier.show_viewport for modifier in item.modifiers):
        return vertices
    mesh = bmesh.new()
    kept = set(vertices.tolist())
    mesh.from_mesh(item.data)
    bmesh.ops.delete(mesh, geom=[vertex for vertex in mesh.verts if vertex.index not in kept])
    mesh.to_mesh(item.data)
    mesh.free()
    return np.unique(vertices, return_inverse=True)[1]


def evaluated(item: Object) -> Object:
    return item.evaluated_get(bpy.context.evaluated_depsgraph_get())
