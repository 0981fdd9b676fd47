"""Building characters and measuring evaluated meshes."""

import json

import bpy
import numpy as np
from scipy.spatial import cKDTree

from facedef.model.builtin import builtin_model
from facedef.tracking.distances import LIDS, LIPS
from facedef_addon.character import bindings
from facedef_addon.character.body import read_body
from facedef_addon.character.selection import Character
from facedef_addon.common.arrays import HEAD_TO_BLENDER, read, transformed
from facedef_addon.common.curves import LAYERED, fcurves, holders

from .. import acting


def vertices(item, frame=None):
    """Evaluated, in the world."""
    if frame is not None:
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
    posed = item.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return transformed(posed.matrix_world, read(posed.data.vertices, "co"))


def marks(item, frame=None):
    """The landmarks of a mesh in the built-in head's vertex order, in head space's axes."""
    return builtin_model().landmarks.sample(vertices(item, frame)) @ HEAD_TO_BLENDER


def openings(item, frame=None):
    """Right eye, left eye and mouth, in millimetres."""
    points = marks(item, frame)[None]
    return np.r_[LIDS.of(points)[0], LIPS.of(points)[0]] * 1000


def yaw(item, frame=None):
    """Degrees to the character's left."""
    x, _, z = np.diff(marks(item, frame)[[33, 263]], axis=0)[0]
    return np.degrees(np.arctan2(-z, x))


def select(*items):
    for item in bpy.context.scene.objects:
        item.select_set(item in items)
    bpy.context.view_layer.objects.active = items[0] if items else None


def link(name, data):
    item = bpy.data.objects.new(name, data)
    bpy.context.collection.objects.link(item)
    return item


def armature(bones):
    """From {name: (head, tail, parent)}."""
    rig = link("Rig", bpy.data.armatures.new("Rig"))
    select(rig)
    bpy.ops.object.mode_set(mode="EDIT")
    for name, (head, tail, parent) in bones.items():
        bone = rig.data.edit_bones.new(name)
        bone.head = head
        bone.tail = tail
        bone.roll = 0.7
        bone.parent = rig.data.edit_bones.get(parent or "")
    bpy.ops.object.mode_set(mode="OBJECT")
    return rig


def skin(item, rig, bone):
    item.vertex_groups.new(name=bone).add(range(len(item.data.vertices)), 1, "REPLACE")
    item.modifiers.new("Armature", "ARMATURE").object = rig


def spine():
    return armature(
        {
            "Hips": ((0, 0, -0.6), (0, 0, -0.1), None),
            "mixamorig:Neck": ((0, 0, -0.1), (0, 0, 0), "Hips"),
            "mixamorig:Head": ((0, 0, 0), (0, 0, 0.1), "mixamorig:Neck"),
        }
    )


def inventory():
    """Enough of the file to tell whether an operator has left anything behind."""
    kinds = ("objects", "meshes", "materials", "actions", "shape_keys", "armatures", "hair_curves", "images", "scenes")
    keys = [block.name for key in bpy.data.shape_keys for block in key.key_blocks]
    scene = bpy.context.scene
    return [sorted(getattr(bpy.data, kind).keys()) for kind in kinds], keys, scene.frame_end, len(scene.facedef.takes)


def vertices_of_template(indices):
    return acting.head().vertices[indices] @ HEAD_TO_BLENDER.T


def match_by_names(item, rig=None):
    """Skip the seconds of binding, as Track Video does for a new built-in head."""
    bindings.store(read_body(Character([item], rig, [item])), None)


def furthest(points, others):
    """For meshes whose vertices may have been split and reordered."""
    return cKDTree(others).query(points)[0].max()


def weight(item, key, frame=None):
    """Evaluated."""
    if frame is not None:
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
    return item.data.shape_keys.evaluated_get(bpy.context.evaluated_depsgraph_get()).key_blocks[key].value


def curve_of(owner, name):
    """The first that plays on an owner and has that in its path, with its holder."""
    data = owner.animation_data
    for user in (data, *(strip for track in data.nla_tracks for strip in track.strips)):
        for holder in holders(user.action) if user.action else ():
            for curve in holder.fcurves if not LAYERED or holder.slot == user.action_slot else ():
                if name in curve.data_path:
                    return curve, holder
    raise KeyError(name)


def delete_curve(owner, name):
    curve, holder = curve_of(owner, name)
    holder.fcurves.remove(curve)
    owner.update_tag()


def push_down(owner):
    """As the NLA editor's button does. Gives the strip."""
    data = owner.animation_data
    slot = getattr(data, "action_slot", None)
    ranges = np.array([curve.range() for curve in fcurves(data.action, slot)])
    first = ranges.min()
    last = ranges.max()
    strip = data.nla_tracks.new().strips.new("Pushed", int(first), data.action)
    if slot:
        strip.action_slot = slot
    strip.action_frame_end = last + 1  # each end is clamped by the other
    strip.action_frame_start = first
    strip.action_frame_end = last
    strip.frame_start_ui = first
    data.action = None
    return strip


def told(item):
    """What the Mixer panel says of a character."""
    bpy.context.view_layer.update()
    return item.facedef.mix_note or item.facedef.remark


def listed_offsets(item):
    bpy.context.view_layer.update()
    return json.loads(item.facedef.offsets or "[]")


def reopen(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.open_mainfile(filepath=str(path))
