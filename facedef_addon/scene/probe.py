"""Trying poses on a throw-away copy of a character, so that the user's own is never touched."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import bpy
from bpy.types import Object
from mathutils import Matrix


@contextmanager
def probe(armature: Object, meshes: list[Object]) -> Iterator[tuple[Object, list[Object]]]:
    """Copies of an armature and its meshes in the rest pose, with their drivers but no actions."""
    with ExitStack() as cleanup:
        copies = {}
        for item in (armature, *meshes):
            copies[item] = copy = item.copy()
            cleanup.callback(bpy.data.objects.remove, copy)
            bpy.context.scene.collection.objects.link(copy)
            copy.hide_viewport = False
        for copy in copies.values():
            _rewire(copy, copies)
        for bone in copies[armature].pose.bones:
            bone.matrix_basis = Matrix()
        yield copies[armature], [copies[item] for item in meshes]
    bpy.context.view_layer.update()


def _rewire(copy: Object, copies: dict[Object, Object]) -> None:
    """Point everything that refers to the original character at the copies."""
    if copy.parent in copies:
        inverse = copy.matrix_parent_inverse.copy()
        kind, bone = copy.parent_type, copy.parent_bone
        copy.parent = copies[copy.parent]
        copy.parent_type, copy.parent_bone, copy.matrix_parent_inverse = kind, bone, inverse
    for modifier in copy.modifiers:
        modifier.show_viewport &= modifier.type == "ARMATURE"
        if modifier.type == "ARMATURE":
            modifier.object = copies.get(modifier.object, modifier.object)
    if data := copy.animation_data:
        data.action, data.use_nla = None, False


def evaluated(item: Object) -> Object:
    return item.evaluated_get(bpy.context.evaluated_depsgraph_get())
