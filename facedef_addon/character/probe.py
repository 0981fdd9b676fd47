"""Trying poses on a throw-away copy of a character, so that the user's own is never touched."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import bpy
from bpy.types import Object
from mathutils import Matrix


@contextmanager
def probe(armature: Object, meshes: list[Object]) -> Iterator[tuple[Object, list[Object]]]:
    """Copies of an armature and its meshes in the rest pose, with their drivers and skinning but nothing else."""
    with ExitStack() as cleanup:
        cleanup.callback(bpy.context.view_layer.update)
        copies = {}
        for item in (armature, *meshes):
            data = item.data.copy()
            copies[item] = copy = item.copy()
            copy.data = data
            cleanup.callback(bpy.data.batch_remove, [copy, data])
            bpy.context.scene.collection.objects.link(copy)
            copy.hide_viewport = False
        for copy in copies.values():
            _rewire(copy, copies)
        copies[armature].data.pose_position = "POSE"
        for bone in copies[armature].pose.bones:
            bone.matrix_basis = Matrix()
        yield copies[armature], [copies[item] for item in meshes]


def _rewire(copy: Object, copies: dict[Object, Object]) -> None:
    """Point everything that refers to the original character at the copies."""
    if copy.parent in copies:
        inverse, kind, bone = copy.matrix_parent_inverse.copy(), copy.parent_type, copy.parent_bone
        copy.parent = copies[copy.parent]
        copy.parent_type, copy.parent_bone, copy.matrix_parent_inverse = kind, bone, inverse
    for modifier in copy.modifiers:
        if modifier.type == "ARMATURE":
            modifier.object = copies.get(modifier.object, modifier.object)
        else:
            modifier.show_viewport = False
    for owner in filter(None, (copy, copy.data, getattr(copy.data, "shape_keys", None))):
        if data := owner.animation_data:
            data.action, data.use_nla = None, False
            for target in (t for curve in data.drivers for v in curve.driver.variables for t in v.targets):
                if target.id in copies:
                    target.id = copies[target.id]


def evaluated(item: Object) -> Object:
    return item.evaluated_get(bpy.context.evaluated_depsgraph_get())
