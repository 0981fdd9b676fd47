"""Comparing a file that has been read back with what plays."""

import numpy as np
from bpy.types import Object, Scene
from scipy.spatial import cKDTree

from facedef.common.arrays import Floats
from facedef.common.units import MM

from ..animation.timing import rate_of
from .recording import surface
from .shapes import WIDEST

LARGEST_MISS = 1 * MM  # on a life-size head
LINEAR = {"ARMATURE", "MIRROR", "SUBSURF", "MULTIRES", "TRIANGULATE", "EDGE_SPLIT", "WEIGHTED_NORMAL", "MASK", "ARRAY"}
Surfaces = dict[Object, Floats]


def misses(scene: Scene, played: dict[float, Surfaces]) -> dict[Object, tuple[float, float]]:
    """For each mesh, how far the scene's meshes are from it at worst, and when. `played` has them at some seconds.

    Exporters split and reorder vertices, so each is compared with its nearest, in both directions.
    """
    widgets = {bone.custom_shape for item in scene.objects if item.pose for bone in item.pose.bones}
    imported = [item for item in scene.objects if item.type == "MESH" and item not in widgets]
    for keys in filter(None, (item.data.shape_keys for item in imported)):
        for key in keys.key_blocks:  # an importer's limits, which no engine has
            key.slider_min = -WIDEST
            key.slider_max = WIDEST
    worst: dict[Object, tuple[float, float]] = {}
    for seconds, surfaces in played.items():
        frame, subframe = divmod(round(seconds * rate_of(scene), 4), 1)
        scene.frame_set(int(frame), subframe=subframe)
        for item, miss in _distances(surfaces, [surface(item) for item in imported]).items():
            worst[item] = max(worst.get(item, (0.0, 0.0)), (miss, seconds))
    return worst


def _distances(surfaces: Surfaces, others: list[Floats]) -> dict[Object, float]:
    own = np.concatenate([np.zeros((0, 3)), *surfaces.values()])
    theirs = np.concatenate([np.zeros((0, 3)), *others])
    if not (len(own) and len(theirs)):
        return {item: np.inf for item, points in surfaces.items() if len(points)}
    apart = cKDTree(theirs).query(own)[0]
    back, nearest = cKDTree(own).query(theirs)
    np.maximum.at(apart, nearest, back)
    parts = np.split(apart, np.cumsum([len(points) for points in surfaces.values()])[:-1])
    return {item: float(part.max(initial=0)) for item, part in zip(surfaces, parts, strict=True)}


def cause(item: Object, played: list[Floats]) -> str:
    """The likeliest reason why no file can play a mesh as Blender does. `played` is its surface in some frames."""
    keys = item.data.shape_keys
    modifiers = [each for each in item.modifiers if each.show_viewport]
    skins = [each for each in modifiers if each.type == "ARMATURE" and each.object]
    bones = [bone for each in skins for bone in each.object.pose.bones if bone.name in item.vertex_groups]
    if keys and item.show_only_shape_key:
        return "one of its shape keys is pinned"
    if keys and not keys.use_relative:
        return "it has absolute shape keys"
    if len({len(points) for points in played}) > 1:
        is_mirrored = any(each.type == "MIRROR" for each in modifiers)
        return "its keys pull its Mirror's seam apart" if is_mirrored else "its number of vertices changes as it moves"
    if modifier := next((each for each in modifiers if each.type not in LINEAR), None):
        return f"what its modifier '{modifier.name}' does changes as it moves"
    if any(each.use_deform_preserve_volume for each in skins):
        return "its Armature modifier preserves volume, which the file's skinning cannot"
    if any(each.use_bone_envelopes or each.vertex_group for each in skins) or len(skins) > 1:
        return "it is skinned by envelopes, through a mask or by two armatures"
    if any(bone.bone.bbone_segments > 1 for bone in bones):
        return "it is skinned to bendy bones, which are straight in the file"
    if any(not bone.matrix.is_orthogonal_axis_vectors for bone in bones) or any(
        each.type == "STRETCH_TO" for bone in bones for each in bone.constraints
    ):
        return "its bones stretch and shear, and the file holds no shear"
    if modifier := next((each for each in modifiers if each.type != "ARMATURE"), None):
        return f"its modifier '{modifier.name}' works on the posed mesh, and in the file on the resting one"
    return "Blender's exporter or importer has changed it" if not skins else "its skinning differs in the file"
