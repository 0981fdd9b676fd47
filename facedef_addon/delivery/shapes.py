"""A copy of a mesh whose keys hold all that its modifiers and their vertex groups do. Exporters know neither."""

from collections.abc import Callable
from itertools import islice

import bpy
import numpy as np
from bpy.types import Mesh, Modifier, Object, Scene, ShapeKey

from facedef.common.arrays import Floats

from ..character.probe import evaluated
from ..common.arrays import read, write

# They stay as skinning, add nothing to the surface, or depend on earlier frames.
NOT_BAKED = {"ARMATURE", "PARTICLE_SYSTEM", "COLLISION", "CLOTH", "SOFT_BODY", "FLUID", "DYNAMIC_PAINT"}
AMOUNTS = 1.0, 0.1, 0.01, 0.001  # at which a key is tried, since at full strength it may tear a seam that is merged
SPECK = 0.001  # the size of a stand-in
PARTS = "facedef_parts"  # on a stand-in: how many materials the faces of its mesh have
WIDEST = 10.0  # Blender's limit for a key's value


def baked_modifiers(item: Object) -> list[Modifier]:
    return [each for each in item.modifiers if each.show_viewport and each.type not in NOT_BAKED]


def plain_copy(item: Object, scene: Scene) -> Object:
    """A new object in the scene, which must be the current one. It has the same keys, and nothing else."""
    keys = item.data.shape_keys
    blocks = list(keys.key_blocks) if keys else []
    is_baked = baked_modifiers(item) or any(key.vertex_group or key.relative_key != blocks[0] for key in blocks[1:])
    if is_baked and (keys is None or keys.use_relative):
        copy = _baked(item, scene)
    else:
        copy = bpy.data.objects.new(item.name, _still_copy(item.data))
    for index, slot in enumerate(item.material_slots):
        if index < len(copy.data.materials):
            copy.data.materials[index] = slot.material  # a slot may belong to the object
    scene.collection.objects.link(copy)
    return copy


def stand_in(item: Object, scene: Scene) -> Object:
    """A speck with the same keys and bones, since no format animates keys without a mesh.

    An engine finds a track's mesh by its place in the hierarchy, which depends on whether it is skinned.
    """
    copy = bpy.data.objects.new(item.name, bpy.data.meshes.new(item.data.name))
    copy.data.from_pydata((SPECK * np.eye(3)).tolist(), [], [(0, 1, 2)])
    copy[PARTS] = max(len(np.unique(read(item.data.polygons, "material_index", 1, np.int32))), 1)
    for group in item.vertex_groups:
        copy.vertex_groups.new(name=group.name)
    if rig := item.find_armature():
        bones = (bone.name for bone in rig.data.bones if bone.use_deform and bone.name in copy.vertex_groups)
        for name in islice(bones, 1):
            copy.vertex_groups[name].add(range(3), 1, "REPLACE")
    for number, key in enumerate(item.data.shape_keys.key_blocks if item.data.shape_keys else ()):
        own = copy.shape_key_add(name=key.name, from_mix=False)
        _free(own)
        write(own.points, "co", SPECK * (np.eye(3) + bool(number)))  # an engine drops a key that moves nothing
    scene.collection.objects.link(copy)
    return copy


def _still_copy(mesh: Mesh) -> Mesh:
    copy = mesh.copy()
    copy.animation_data_clear()
    if copy.shape_keys:
        copy.shape_keys.animation_data_clear()
        for key in copy.shape_keys.key_blocks:
            _free(key)
    return copy


def _free(key: ShapeKey) -> None:
    key.slider_min = -WIDEST
    key.slider_max = WIDEST
    key.value = 0
    key.mute = False


def _baked(item: Object, scene: Scene) -> Object:
    model = item.copy()
    model.data = _still_copy(item.data)
    model.animation_data_clear()
    model.hide_viewport = False
    model.show_only_shape_key = False
    for modifier in model.modifiers:
        modifier.show_viewport &= modifier.type not in NOT_BAKED
    scene.collection.objects.link(model)
    graph = bpy.context.evaluated_depsgraph_get()
    mesh = bpy.data.meshes.new_from_object(model.evaluated_get(graph), preserve_all_data_layers=True, depsgraph=graph)
    copy = bpy.data.objects.new(item.name, mesh)
    copy.shape_key_clear()
    rest = read(mesh.vertices, "co")
    for key in model.data.shape_keys.key_blocks if model.data.shape_keys else ():
        own = copy.shape_key_add(name=key.name, from_mix=False)
        _free(own)
        if key != model.data.shape_keys.reference_key:
            write(own.points, "co", rest + _moves(key, rest, lambda: read(evaluated(model).data.vertices, "co")))
    scene.collection.objects.unlink(model)
    return copy


def _moves(key: ShapeKey, rest: Floats, vertices: Callable[[], Floats]) -> Floats:
    """(n, 3) for a value of one. Zeros if it always changes the number of vertices; the check then names the mesh."""
    for amount in AMOUNTS:
        key.value = amount
        posed = vertices()
        key.value = 0
        if len(posed) == len(rest):
            return (posed - rest) / amount
    return np.zeros_like(rest)
