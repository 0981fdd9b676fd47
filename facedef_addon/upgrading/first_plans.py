"""Giving a character that the first release bound a plan (character/controls/rigging.py) that plays as it did.

That is exact for named keys, new keys and bones, which followed fixed mixes of the weights. Keys without names were
solved for in every frame, and get the nearest fixed mixes.
"""

import base64
import zlib
from dataclasses import replace

import numpy as np
from bpy.types import Object, PoseBone, Scene

from facedef.binding.binding import Binding
from facedef.binding.samples import STILL
from facedef.common.arrays import Bools, Floats
from facedef.controls.shape_keys import EMPTY, expressive_keys, trusted_names
from facedef.transfer import eigen_shapes
from facedef.transfer.expressions import NAMES

from ..animation import layers
from ..character import bindings
from ..character.armature import MECHANISM, bone_named, groups_of, is_rigify
from ..character.body import Body, read_body
from ..character.controls import face_bones, own_keys
from ..character.controls.control import BONES, KEYS, ROTATIONS, Control
from ..character.controls.finding import key_control, made_controls
from ..character.controls.rigging import adopt
from ..character.rest_pose import rest_matrix
from ..character.selection import Character
from ..common.arrays import transformed
from ..common.curves import Channel
from ..common.ownership import taken_channels
from .first_keys import UnnamedKeys, remainders

ONE_EACH = np.eye(len(NAMES))
MOST_FRAMES = 2000  # of a character's takes, to which its unnamed keys are fitted
Mixes = list[tuple[Control, Floats]]  # each control, with its value (53,) in each expression


def migrate(scene: Scene, character: Character) -> None:
    body = read_body(character)
    binding = bindings.of(character)
    drive = character.owner.facedef.drive
    made = made_controls(body)
    if binding is None:
        keys = own_keys.own_controls(body)
        hints = own_keys.hints(body)
        mixes = [(key_control(name, keys[name], KEYS), ONE_EACH[hints[name]]) for name in hints if name in keys]
    elif drive in {"NEW", "EIGEN"}:
        names, _, rows = eigen_shapes.basis() if drive == "EIGEN" else (NAMES, None, ONE_EACH)
        mixes = [(made[name], row) for name, row in zip(names, rows, strict=True) if name in made]
    else:
        mixes, new = _own_controls(body, binding, drive, _played(scene, character, binding))
        mixes += [(made[NAMES[index]], ONE_EACH[index]) for index in np.flatnonzero(new) if NAMES[index] in made]
    adopt(body, binding, mixes)


def _played(scene: Scene, character: Character, binding: Binding) -> Floats:
    """(f, 53) the weights of its layers' takes."""
    takes = [layers.take_of(layer) for layer in layers.playing(scene, character.owner)]
    expressions = np.concatenate([np.zeros((0, len(NAMES) - 1)), *(take.expressions for take in takes)])
    return binding.weights(expressions[:: len(expressions) // MOST_FRAMES + 1])


def _own_controls(body: Body, binding: Binding, drive: str, played: Floats) -> tuple[Mixes, Bools]:
    """With the expressions that were left to new keys."""
    targets = binding.samples.readings(binding.targets)
    found = own_keys.own_controls(body) if drive != "BONES" else {}
    keys = list(found.values())
    controls = [key_control(name, own, KEYS) for name, own in found.items()]
    effects = own_keys.effects(body, binding, keys)
    hints = {list(found).index(name): channel for name, channel in own_keys.hints(body).items() if name in found}
    trusted = trusted_names(hints, effects, targets, binding.samples)
    believed = _believed(hints, trusted, keys, effects[:, binding.samples.row_kinds() != STILL])
    mixes = [(controls[key], ONE_EACH[channel]) for key, channel in believed.items()]

    free = np.array([key not in believed and not _is_taken(control) for key, control in enumerate(controls)], bool)
    chosen = expressive_keys(effects, targets, free)
    low, high = np.array([own_keys.key_range(keys[key]) for key in chosen]).reshape(-1, 2).T
    bones, by_bones, achieved = _measured_bones(body, binding, targets)
    left = remainders(trusted, effects, targets, binding.samples) - achieved
    unnamed = UnnamedKeys(effects[chosen], low.clip(max=0), high.clip(0), left)

    named = np.isin(np.arange(len(NAMES)), list(trusted.values()))
    new = unnamed.uncovered(targets) & ~named & (drive == "AUTO")
    if new.any() and not (named.any() or len(chosen) or by_bones[~new].any()):
        new[:] = True
    by_bones[new] = 0
    unnamed = replace(unnamed, left=left * ~new[:, None])
    mixes += zip(bones, by_bones.T, strict=True)
    if len(chosen) and np.abs(unnamed.left).max() > EMPTY:
        mixes += zip([controls[key] for key in chosen], unnamed.linear_map(played).T, strict=True)
    return mixes, new


def _believed(
    hints: dict[int, int], trusted: dict[int, int], keys: list[own_keys.Keys], effects: Floats
) -> dict[int, int]:
    """The channel of each key that played by its name. One that moves only what is not sampled was believed too."""
    sizes = np.linalg.norm(effects, axis=1)
    meant = {hints[key]: trusted[key] for key in sorted(trusted, key=sizes.__getitem__)}
    return {
        key: meant.get(hint, hint)
        for key, hint in hints.items()
        if (hint in meant if sizes[key] > EMPTY else not own_keys.is_empty(keys[key]))
    }


def _is_taken(control: Control) -> bool:
    return any((each.path, 0) in taken_channels(each.owner) for each in control.channels)


def _measured_bones(body: Body, binding: Binding, targets: Floats) -> tuple[list[Control], Floats, Floats]:
    """The channels in the order in which they were measured, their values (53, c) and the rows that those achieve."""
    stored = body.character.owner.facedef.measured
    armature = body.character.armature
    controls = _channels(armature, body, binding) if stored and armature else []
    table = np.frombuffer(zlib.decompress(base64.b64decode(stored)), "<f4") if controls else np.zeros(0)
    if len(table) != len(NAMES) * (len(controls) + targets.shape[1]):
        return [], np.zeros((len(NAMES), 0)), np.zeros_like(targets)
    values, achieved = np.hsplit(table.astype(float).reshape(len(NAMES), -1), [len(controls)])
    return controls, values, achieved


def _bones(armature: Object) -> list[PoseBone]:
    head = bone_named(armature, "head")
    carriers = {head, bone_named(armature, "neck"), *(head.parent_recursive if head else ())}
    bones = [bone for bone in armature.pose.bones if bone not in carriers]
    if is_rigify(armature):
        return [bone for bone in bones if bone.custom_shape and not groups_of(bone) & {"tweak", *MECHANISM}]
    return [bone for bone in bones if bone.custom_shape or not bone.name.startswith(("MCH-", "ORG-"))]


def _channels(armature: Object, body: Body, binding: Binding) -> list[Control]:
    placement = body.to_world.after(binding.placement)
    matrix = rest_matrix(armature)
    taken = {path for path, _ in taken_channels(armature)}
    controls = []
    for bone in _bones(armature):
        if not face_bones.is_in_face(placement.undo(transformed(matrix, np.array(bone.bone.head_local)))):
            continue
        turning = [(True, ROTATIONS.get(bone.rotation_mode, "rotation_euler"), bone.lock_rotation)]
        kinds = [] if is_rigify(armature) and bone.name != "jaw_master" else turning
        for turns, name, locks in kinds + ([] if bone.bone.use_connect else [(False, "location", bone.lock_location)]):
            for axis in range(3):
                low, high = face_bones.limits(bone, turns, "xyz"[axis])
                if not locks[axis] and high > low and bone.path_from_id(name) not in taken:
                    channel = Channel(
                        armature, bone.path_from_id() if turns else bone.path_from_id(name), axis, bone.name
                    )
                    controls.append(Control(bone.name, BONES, (channel,), low, high, turns=turns))
    return controls
