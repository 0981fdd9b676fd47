"""Characters made from the built-in head and from Blender's own parts."""

import addon_utils
import bpy
import numpy as np
from scipy.interpolate import RBFInterpolator

from facedef.binding.openings import side_features
from facedef.binding.template import template
from facedef.binding.template_fit import template_openings
from facedef.model.head import SURFACES
from facedef_addon.common.arrays import HEAD_TO_BLENDER
from tests.addon.plain_head import add_head

from .. import acting
from . import stage

SUZANNE_MARKERS = {
    "Outer Eye Corner.L": (0.5, -0.71, 0.25),
    "Inner Eye Corner.L": (0.2, -0.75, 0.23),
    "Upper Lid.L": (0.35, -0.77, 0.39),
    "Lower Lid.L": (0.35, -0.75, 0.1),
    "Brow.L": (0.35, -0.83, 0.62),
    "Mouth Corner.L": (0.11, -0.72, -0.78),
    "Nose Tip": (0, -0.82, -0.2),
    "Upper Lip": (0, -0.73, -0.77),
    "Lower Lip": (0, -0.69, -0.88),
    "Chin": (0, -0.64, -0.95),
}


def suzanne():
    bpy.ops.mesh.primitive_monkey_add()
    item = bpy.context.object
    for name, (x, y, z) in SUZANNE_MARKERS.items():
        for side, place in {name: (x, y, z), name.replace(".L", ".R"): (-x, y, z)}.items():
            marker = item.facedef.markers.add()
            marker.name = side
            marker.location = place
    return item


def bare_head():
    item = add_head(bpy.context)
    item.shape_key_clear()
    stage.select(item)
    return item


def part(name):
    """The built-in head's vertices of one surface."""
    return np.flatnonzero(acting.head().surfaces == SURFACES.index(name))


def eyeball(side):
    eyes = part("Eyes")
    return eyes[(acting.head().vertices[eyes, 0] > 0) == (side == "L")]


def lower_mouth():
    """Lower teeth and tongue."""
    return np.setdiff1d(np.flatnonzero(acting.head().shapes[24].any(axis=1)), np.r_[part("Skin"), part("Brows")])


def assign(item, group, vertices):
    """Give vertices wholly to one group."""
    for each in item.vertex_groups:
        each.remove(vertices.tolist())
    (item.vertex_groups.get(group) or item.vertex_groups.new(name=group)).add(vertices.tolist(), 1, "REPLACE")


def _fit_metarig(metarig):
    """Drop the limbs, and move the face's bones onto the built-in head, as a rigger would."""
    bpy.ops.object.mode_set(mode="EDIT")
    bones = metarig.data.edit_bones
    for bone in [b for b in bones if not b.name.startswith("spine") and bones["spine.006"] not in b.parent_recursive]:
        bones.remove(bone)
    marks = template().marks @ HEAD_TO_BLENDER.T
    joints = {"lid.T.L": 263, "lid.B.L": 362, "lid.T.L.002": 386, "lid.B.L.002": 374, "lip.T.L": 12, "lip.B.L": 15}
    joints |= {"nose": 168, "nose.002": 4, "chin": 152, "brow.T.L.002": 334, "cheek.B.L": 291, "forehead.L": 338}
    pairs = [(bones[name].head, marks[mark]) for name, mark in joints.items()]
    pairs += [(bones["eye.L"].head, stage.vertices_of_template(eyeball("L")).mean(axis=0))]
    pairs += [(bones["ear.L"].head, (0.072, -0.045, 0.012)), (bones["spine.006"].head, (0, 0, 0))]
    sources, targets = (np.array(each) for each in zip(*pairs, strict=True))
    sources, targets = (np.concatenate([each, each * [-1, 1, 1]]) for each in (sources, targets))
    warp = RBFInterpolator(sources, targets - sources, kernel="linear", degree=0, smoothing=1e-4)
    ends = {bone: np.array([bone.head, bone.tail]) for bone in bones}
    for bone, points in ends.items():
        bone.head, bone.tail = points + warp(points)
    bpy.ops.object.mode_set(mode="OBJECT")


def _skin_face(item, rig):
    """Weights by distance to the deform bones, with each lip and lid kept from the other's."""
    bones = [b for b in rig.data.bones if b.use_deform and not any(w in b.name for w in ("tongue", "teeth", "eye"))]
    points = stage.vertices_of_template(np.r_[part("Skin"), part("Brows")])[:, None]
    heads, tails = (np.array([getattr(bone, end) for bone in bones]) for end in ("head_local", "tail_local"))
    along = (((points - heads) * (tails - heads)).sum(axis=2) / ((tails - heads) ** 2).sum(axis=1)).clip(0, 1)
    distances = np.linalg.norm(heads + along[..., None] * (tails - heads) - points, axis=2)
    sides = side_features(template_openings(), template().skin.vertices)
    for column, word in enumerate(("lid", "lip")):
        wrong = [(f"{word}.B" in bone.name) - (f"{word}.T" in bone.name) for bone in bones]
        distances[: len(sides)] += 3 * np.outer(sides[:, column], wrong).clip(0)
    weights = (distances + 0.002) ** -5
    weights /= weights.sum(axis=1, keepdims=True)
    for bone, column in zip(bones, weights.T, strict=True):
        group = item.vertex_groups.new(name=bone.name)
        for vertex, weight in zip(
            np.r_[part("Skin"), part("Brows")][column > 0.02], column[column > 0.02], strict=True
        ):
            group.add([int(vertex)], weight, "REPLACE")
    item.modifiers.new("Armature", "ARMATURE").object = rig


def metarig():
    addon_utils.enable("rigify", default_set=True)
    bpy.ops.object.armature_human_metarig_add()
    return bpy.context.object


def rigify_head(upgraded):
    plan = metarig()
    _fit_metarig(plan)
    if upgraded:
        bpy.ops.pose.rigify_upgrade_face()
    bpy.ops.pose.rigify_generate()
    rig = bpy.context.object
    item = bare_head()
    _skin_face(item, rig)
    rigid = {
        "MCH-eye.L": eyeball("L"),
        "MCH-eye.R": eyeball("R"),
        "ORG-teeth.T": part("Teeth"),
        "ORG-teeth.B": lower_mouth(),
    }
    for name, vertices in rigid.items():
        name = name if name in rig.data.bones else name.replace("ORG", "DEF")
        rig.data.bones[name].use_deform = True
        assign(item, name, vertices)
    stage.select(rig)
    return item
