"""How a character that the first release bound goes on playing, until it is bound again. Nothing new is measured."""

import base64
import zlib

import numpy as np
from bpy.types import Object, PoseBone

from facedef.binding.binding import Binding
from facedef.binding.samples import STILL
from facedef.common.arrays import Bools, Floats
from facedef.controls import coverage
from facedef.controls.shape_keys import EMPTY, KeyMixer, remainders, trusted_names
from facedef.transfer import eigen_shapes
from facedef.transfer.expressions import NAMES

from ...common.arrays import transformed
from ...common.curves import Channel, Curves
from ...common.ownership import taken_channels
from ..armature import MECHANISM, bone_named, groups_of, is_rigify
from ..body import Body
from ..rest_pose import rest_matrix
from . import face_bones, own_keys
from .control import BONES, KEYS, ROTATIONS, Control, curves_of
from .finding import key_control, made_controls

ONE_EACH = np.eye(len(NAMES))


class ReleasedRigging:
    """Named keys, new keys and bones follow fixed mixes of the weights. Other keys are solved for in every frame."""

    def __init__(self, body: Body, binding: Binding | None, drive: str) -> None:
        self._mixes: list[tuple[Control, Floats]] = []
        self._solved: tuple[list[Control], KeyMixer, Floats] | None = None
        made = made_controls(body)
        if binding is None:
            keys = own_keys.own_controls(body)
            self._mixes = [
                (key_control(n, keys[n], KEYS), ONE_EACH[c]) for n, c in own_keys.hints(body).items() if n in keys
            ]
        elif drive in {"NEW", "EIGEN"}:
            names, _, mixes = eigen_shapes.basis() if drive == "EIGEN" else (NAMES, None, ONE_EACH)
            self._mixes = [(made[name], mix) for name, mix in zip(names, mixes, strict=True) if name in made]
        else:
            new = self._own_controls(body, binding, drive)
            self._mixes += [
                (made[NAMES[index]], ONE_EACH[index]) for index in np.flatnonzero(new) if NAMES[index] in made
            ]

    def _own_controls(self, body: Body, binding: Binding, drive: str) -> Bools:
        """Gives the expressions that are left to new keys."""
        targets = binding.samples.readings(binding.targets)
        keys, named, left, mixer = self._own_keys(body, binding, targets, drive != "BONES")
        bones, by_bones, achieved = _measured_bones(body, binding, targets)
        left = left - achieved
        new = (
            coverage.uncovered(left, targets, mixer)
            & ~named
            & (drive == "AUTO" and not coverage.performs(left, targets, mixer))
        )
        if new.any() and not (named.any() or keys or by_bones[~new].any()):
            new[:] = True
        left[new], by_bones[new] = 0, 0
        self._solved = (keys, mixer, left) if keys and np.abs(left).max() > EMPTY else None
        self._mixes += [(bone, mix) for bone, mix in zip(bones, by_bones.T, strict=True) if mix.any()]
        return new

    def _own_keys(
        self, body: Body, binding: Binding, targets: Floats, allowed: bool
    ) -> tuple[list[Control], Bools, Floats, KeyMixer]:
        found = own_keys.own_controls(body) if allowed else {}
        names, keys = list(found), list(found.values())
        effects, controls = (
            own_keys.effects(body, binding, keys),
            [key_control(name, found[name], KEYS) for name in found],
        )
        hints = {names.index(name): channel for name, channel in own_keys.hints(body).items() if name in found}
        trusted = trusted_names(hints, effects, targets, binding.samples)
        sizes = np.linalg.norm(effects[:, binding.samples.row_kinds() != STILL], axis=1)
        empty = {key for key in hints if sizes[key] <= EMPTY and own_keys.is_empty(keys[key])}
        meant = {hints[key]: trusted[key] for key in sorted(trusted, key=sizes.__getitem__)}
        believed = [key for key, hint in hints.items() if key not in empty and (hint in meant or sizes[key] <= EMPTY)]
        self._mixes += [(controls[key], ONE_EACH[meant.get(hints[key], hints[key])]) for key in believed]
        taken = [any((each.path, 0) in taken_channels(each.owner) for each in control.channels) for control in controls]
        free = ~np.isin(np.arange(len(keys)), believed) & ~np.array(taken, bool)
        mixer = KeyMixer.choose(
            effects, np.array([own_keys.key_range(key) for key in keys]).reshape(-1, 2), targets, free
        )
        named = np.isin(np.arange(len(NAMES)), list(trusted.values()))
        return (
            [controls[key] for key in mixer.keys],
            named,
            remainders(trusted, effects, targets, binding.samples),
            mixer,
        )

    def curves(self, weights: Floats) -> Curves:
        mixes = np.array([mix for _, mix in self._mixes]).reshape(-1, len(NAMES))
        curves = curves_of([control for control, _ in self._mixes], weights @ mixes.T)
        if self._solved:
            values = self._solved[1].solve(weights, self._solved[2])
            used = values.any(axis=0)
            curves |= curves_of([key for key, own in zip(self._solved[0], used, strict=True) if own], values[:, used])
        return curves


def _measured_bones(body: Body, binding: Binding, targets: Floats) -> tuple[list[Control], Floats, Floats]:
    """The channels in the order in which they were measured, their values (53, c) and the rows that those achieve."""
    stored, armature = body.character.owner.facedef.measured, body.character.armature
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
    placement, matrix = body.to_world.after(binding.placement), rest_matrix(armature)
    taken, controls = {path for path, _ in taken_channels(armature)}, []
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
