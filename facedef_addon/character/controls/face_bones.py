"""Which bones are a face's, and how far they may move."""

from typing import Any

import numpy as np
from bpy.types import Object, PoseBone

from facedef.binding.placement import Placement
from facedef.common.arrays import Floats

from ...common.arrays import transformed
from ..armature import bone_named, groups_of, is_rigify
from ..rest_pose import rest_matrix

FACE_BOX = np.array([[-0.13, -0.11, -0.03], [0.13, 0.13, 0.6]])  # head space; eye targets float far in front
NEAR_FACE = 0.19  # a control further forward than this is such a target
TURN_REACH = 0.9  # radians that a face turns a bone
SHIFT_REACH = 0.02  # metres in head space that it moves one
TARGET_REACH = 0.15  # and an eye's target
SECONDARY_COST = 3.0  # Rigify's secondary controls are for last touches, so they are left free where possible
EYES = 0.1  # how far forward in head space a bone must start to be an eye's, a lid's or a lip's


def limits(bone: Object | PoseBone, turns: bool, axis: str) -> tuple[float, float]:
    low = -1e9
    high = 1e9
    for limit in bone.constraints:
        if (
            limit.type == ("LIMIT_ROTATION" if turns else "LIMIT_LOCATION")
            and limit.enabled
            and limit.owner_space == "LOCAL"
        ):
            if getattr(limit, f"use_limit_{axis}" if turns else f"use_min_{axis}"):
                low = max(low, getattr(limit, f"min_{axis}"))
            if getattr(limit, f"use_limit_{axis}" if turns else f"use_max_{axis}"):
                high = min(high, getattr(limit, f"max_{axis}"))
    return min(low, 0), max(high, 0)


def is_in_face(place: Floats) -> bool:
    return bool((place >= FACE_BOX[0]).all() and (place <= FACE_BOX[1]).all())


def carriers(armature: Object, placement: Placement) -> set[PoseBone]:
    """The bones that carry the whole head: by their names, or as the parents of every bone at the face's front."""
    named = [bone for part in ("head", "neck") if (bone := bone_named(armature, part))]
    matrix = rest_matrix(armature)
    places = {bone: placement.undo(transformed(matrix, np.array(bone.bone.head_local))) for bone in armature.pose.bones}
    above = [
        set(bone.parent_recursive) for bone, place in places.items() if is_in_face(place) and place[2] > 0.8 * EYES
    ]
    shared = set.intersection(*above) if len(above) > 1 and not named else set()
    return {*named, *(parent for bone in named for parent in bone.parent_recursive), *shared}


def cost_of(holder: Any) -> float:
    groups = groups_of(holder) if isinstance(holder, PoseBone) else set()
    return (
        np.inf if "tweak" in groups and is_rigify(holder.id_data) else SECONDARY_COST if "secondary" in groups else 1.0
    )
