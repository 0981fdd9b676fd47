"""What kind of rig an armature is, and which of its bones is which."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Object, PoseBone

from facedef.controls.names import words

MECHANISM = ("mch", "org", "def")  # Rigify's prefixes for bones that an animator never touches


def bone_named(armature: Object | None, part: str) -> PoseBone | None:
    """The control called `head`, `mixamorig:Head`, `J_Bip_C_Head`, `neck01` and the like."""

    def is_part(name: str) -> bool:
        parts = [word for word in words(name) if not word.isdigit() and word not in ("x", "jnt", "joint", "bone")]
        return bool(parts) and parts[-1] == part and not {"left", "right", "fore", "tweak"} & set(parts)

    bones = [bone for bone in armature.pose.bones if is_part(bone.name)] if armature else []
    return min(bones, key=lambda b: (words(b.name)[0] in MECHANISM, len(b.name), len(b.parent_recursive)), default=None)


def is_rigify(armature: Object) -> bool:
    return "rig_id" in armature.data


def is_metarig(armature: Any) -> bool:
    def kind(bone: Any) -> str:
        return getattr(bone, "rigify_type", "") or bone.get("rigify_type", "")

    return not is_rigify(armature) and any(kind(bone) for bone in armature.pose.bones)


def groups_of(bone: PoseBone) -> set[str]:
    return {word for group in bone.bone.collections for word in words(group.name)}


def is_mechanism(bone: PoseBone) -> bool:
    """Whether it is one that an animator never touches."""
    if is_rigify(bone.id_data):
        return not bone.custom_shape or bool(groups_of(bone) & set(MECHANISM))
    return not bone.custom_shape and bone.name.startswith(("MCH-", "ORG-"))


def targets_of(holder: Object | PoseBone) -> list[Object | PoseBone]:
    """The bones and objects that its constraints follow."""
    aims = (each for one in holder.constraints if one.enabled for each in getattr(one, "targets", [one]))
    found = [(aim.target, getattr(aim, "subtarget", "")) for aim in aims if getattr(aim, "target", None)]
    return [(item.pose.bones.get(name) if item.pose else None) or item for item, name in found]


@contextmanager
def editing(rig: Object) -> Iterator[None]:
    """In Edit Mode. The selection and the mode come back afterwards."""
    layer = bpy.context.view_layer
    layer.update()
    active = layer.objects.active
    selected = list(layer.objects.selected)
    mode = active.mode if active else "OBJECT"
    if mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    for item in selected:
        item.select_set(False)
    layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    try:
        yield
    finally:
        bpy.ops.object.mode_set(mode="OBJECT")
        rig.select_set(False)
        for item in selected:
            item.select_set(True)
        layer.objects.active = active
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode=mode)
