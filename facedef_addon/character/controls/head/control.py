"""The control that turns a character's head, found by turning each one that might."""

from typing import Any

import numpy as np
from bpy.types import Object, PoseBone
from mathutils import Matrix
from scipy.spatial.transform import Rotation

from facedef.binding.placement import Placement
from facedef.common.arrays import Floats, Ints
from facedef.geometry.rigid import fit_similarity

from ...armature import bone_named, is_mechanism, targets_of
from ...body import Body
from ...probe import Probe, probe
from ...rest_pose import rest_matrix

NECK_SHARE = 0.35  # of the head's turn
TRIAL = 0.2  # radians
WHOLE = 0.8  # of that, by which the face must turn with a head's control
HEAD_REACH = 0.12  # metres in head space from the pivot, within which a head bone starts
NECK_REACH = 0.2  # and a neck bone
LIMBS = 0.35  # what is further from the pivot is no part of the neck
SWUNG = 0.005  # metres in head space
MOST_VERTICES = 200
Shares = dict[tuple[Object, str], float]  # of the turn, for bones by their armatures and names


def head_shares(body: Body, placement: Placement, face: Ints) -> Shares:
    """For the head's placement in the world, and some of the body's vertices on its face. Empty if no bone turns it."""
    armature = body.character.armature
    if armature is None:
        return {}

    def distance(bone: PoseBone) -> float:
        return float(np.linalg.norm(placement.undo(np.array(rest_matrix(bone.id_data) @ bone.bone.head_local))))

    named = bone_named(armature, "head")
    near = [bone for bone in armature.pose.bones if bone == named or distance(bone) < HEAD_REACH]
    near += [each for bone in near for each in targets_of(bone) if isinstance(each, PoseBone)]
    free = [bone for bone in dict.fromkeys(near) if not is_mechanism(bone) and not all(bone.lock_rotation)]
    # A neck turns the head too, but it has the head among its children.
    free.sort(key=lambda bone: (bone != named, -len(bone.parent_recursive), distance(bone)))
    reaches = np.linalg.norm(placement.undo(body.to_world.apply(body.mesh.vertices)), axis=1)
    face, limbs = (each[:: len(each) // MOST_VERTICES + 1] for each in (face, np.flatnonzero(reaches > LIMBS)))
    on_face = slice(len(face))
    with probe(body, np.r_[face, limbs], {bone.id_data for bone in free}, False) as copy:
        head = next((bone for bone in free if _gain(copy, bone, on_face) > WHOLE), None)
        if head is None:
            return {}
        neck = bone_named(head.id_data, "neck") or (
            head.parent if head.parent and distance(head.parent) < NECK_REACH else None
        )
        if (
            neck is None
            or neck == head
            or any(neck.lock_rotation)
            or is_mechanism(neck)
            or _carries_more(copy, neck, head, slice(len(face), None), placement.scale)
        ):
            return {(head.id_data, head.name): 1.0}
        return {
            (neck.id_data, neck.name): NECK_SHARE,
            (head.id_data, head.name): 1 - NECK_SHARE * round(_gain(copy, neck, on_face), 1),
        }


def _turned(copy: Probe, bone: Any) -> tuple[Floats, Floats]:
    """The vertices at rest, and with a bone turned."""
    own = copy.copies[bone.id_data].pose.bones[bone.name]
    rest = copy.places()
    own.matrix_basis = Matrix.Rotation(TRIAL, 4, "X")
    turned = copy.places()
    own.matrix_basis = Matrix()
    return rest, turned


def _carries_more(copy: Probe, neck: Any, head: Any, limbs: slice, scale: float) -> bool:
    """Whether the neck swings what the head does not, as it does the arms of a Biped."""
    with_neck, with_head = (
        np.linalg.norm(np.subtract(*_turned(copy, bone))[limbs], axis=1) > SWUNG * scale for bone in (neck, head)
    )
    return bool((with_neck & ~with_head).any())


def _gain(copy: Probe, bone: Any, face: slice) -> float:
    """The share of a bone's turn that the face makes as a whole."""
    rest, turned = (each[face] for each in _turned(copy, bone))
    if not (turned != rest).any(axis=1).mean() > 0.45:  # the other half may be a mirror's
        return 0.0
    seen = rest.any(axis=1)
    return float(Rotation.from_matrix(fit_similarity(rest[seen], turned[seen])[1]).magnitude()) / TRIAL
