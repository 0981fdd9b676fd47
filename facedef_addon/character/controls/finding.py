"""Finding a character's controls, by following its drivers and constraints back to what can be keyed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from bpy.types import ID, Object, PoseBone

from facedef.binding.placement import Placement

from ...common.arrays import transformed
from ...common.curves import Channel, split_path, value_at
from ...common.handle_drivers import users_drivers
from ...common.ownership import taken_channels, values_before
from ..armature import is_mechanism, is_rigify, targets_of
from ..body import Body
from ..rest_pose import rest_matrix
from . import face_bones, own_keys
from .control import BONES, KEYS, NEW_KEYS, PROPERTIES, ROTATIONS, UNBOUNDED, Control

OWNERS = ("OBJECT", "ARMATURE", "MESH", "KEY")
MOST_STEPS = 2000  # drivers and constraints that are followed
_TRANSFORMS = {"LOC": "location", "ROT": "rotation_euler", "SCALE": "scale"}
Address = tuple[ID, str, int]


@dataclass
class Found:
    controls: list[Control] = field(default_factory=list)
    driven: dict[str, own_keys.Keys] = field(default_factory=dict)  # the keys that only drivers can set, by name
    involved: set[ID] = field(default_factory=set)  # all that lies between the controls and the meshes


def key_control(name: str, keys: own_keys.Keys, kind: str) -> Control:
    channels = tuple(Channel(key.id_data, key.path_from_id("value"), 0, key.name) for _, key in keys)
    low, high = own_keys.key_range(keys)
    return Control(f"{kind}: {name}", kind, channels, min(low, 0), max(high, 0), reach=max(min(high, 1), 1e-3))


def made_controls(body: Body) -> dict[str, Control]:
    return {name: key_control(name, keys, NEW_KEYS) for name, keys in own_keys.made_controls(body).items()}


def find_controls(body: Body, placement: Placement | None) -> Found:
    """Bones are known to be the face's only where the `placement` of its head is, or from a driver."""
    search = _Search()
    found = Found()
    keyed = {}
    for name, keys in own_keys.own_controls(body).items():
        driven = [each for each in keys if search.drivers_at(each[1].id_data, each[1].path_from_id("value"))]
        if driven:
            found.driven[name] = driven
        if free := [each for each in keys if each not in driven]:
            keyed[name] = key_control(name, free, KEYS)
        for _, key in driven:
            search.follow((key.id_data, key.path_from_id("value"), 0), feeds=True)
    for rig in _skinning(body):
        search.keys_read_by(rig)
    if placement and body.character.armature:
        search.face_bones(body.character.armature, body.to_world.after(placement))
    for control in keyed.values():
        feeds = any((each.owner, each.path, 0) in search.seen for each in control.channels)
        found.controls.append(replace(control, feeds=feeds))
    found.controls += search.controls.values()
    found.involved = search.involved
    return found


def _skinning(body: Body) -> set[Object]:
    modifiers = (each for item in body.character.meshes for each in item.modifiers)
    return {each.object for each in modifiers if each.type == "ARMATURE" and each.object}


class _Search:
    def __init__(self) -> None:
        self.controls: dict[Address, Control] = {}
        self.seen: set[Address] = set()
        self.involved: set[ID] = set()
        self._drivers: dict[ID, dict[str, list[Any]]] = {}
        self._taken: dict[ID, tuple[set[tuple[str, int]], dict[tuple[str, int], float]]] = {}
        self._unit = 1.0  # the world's length of a metre in head space

    def drivers_at(self, owner: ID, path: str) -> list[Any]:
        return self._drivers_of(owner).get(path, [])

    def _drivers_of(self, owner: ID) -> dict[str, list[Any]]:
        if owner not in self._drivers:
            self._drivers[owner] = {}
            for curve in users_drivers(owner):
                if not curve.mute:
                    self._drivers[owner].setdefault(curve.data_path, []).append(curve)
        return self._drivers[owner]

    def keys_read_by(self, rig: Object) -> None:
        """A key that turns a bone does more than its shape shows."""
        for variable in (each for curve in users_drivers(rig) for each in curve.driver.variables):
            read = [source for source in _read_by(variable) if source[0].id_type == "KEY"]
            self.seen.update(read)
            self.involved.update(owner for owner, *_ in read)

    def follow(self, address: Address, feeds: bool, cost: float = 1.0, shift: float = face_bones.SHIFT_REACH) -> None:
        """Take a number as a control, or else what its driver reads."""
        owner, path, index = address
        if (feeds and address in self.seen) or len(self.seen) > MOST_STEPS or owner.id_type not in OWNERS:
            return
        self.seen.update([address] * feeds)
        self.involved.add(owner)
        curves = [curve for curve in self.drivers_at(owner, path) if curve.array_index == index]
        for variable in (variable for curve in curves for variable in curve.driver.variables):
            for source in _read_by(variable):
                self.follow(source, feeds=True)
        if not curves and not owner.library and not path.startswith("key_blocks"):
            self._add(address, feeds, cost, shift)

    def _add(self, address: Address, feeds: bool, cost: float, shift: float) -> None:
        owner, path, index = address
        if owner not in self._taken:
            self._taken[owner] = taken_channels(owner), values_before(owner)
        taken, before = self._taken[owner]
        parent, name, custom = split_path(path)
        try:
            holder = owner.path_resolve(parent) if parent else owner
            value = value_at(*address)
        except (ValueError, TypeError, IndexError):  # the driver is broken
            return
        rest = before.get((path, index), value)
        control: Control | None = None
        if custom and isinstance(value, float):
            control = _property(holder, name, Channel(owner, path, index, name), rest)
        elif name in _TRANSFORMS.values() and isinstance(holder, PoseBone | Object):
            if feeds and not self._is_free(holder):
                return
            control = _transform(holder, name, index, rest, shift * self._unit)
            path = holder.path_from_id(ROTATIONS.get(holder.rotation_mode, name) if name == "rotation_euler" else name)
        if control and (path, index) not in taken:
            earlier = self.controls.get(address)
            self.controls[address] = replace(
                control,
                cost=min(cost, earlier.cost if earlier else cost),
                feeds=feeds or bool(earlier and earlier.feeds),
            )

    def _is_free(self, holder: Any) -> bool:
        """A driver may read a bone that only follows a control."""
        for target in targets_of(holder):
            self._whole(target, feeds=True)
        return not (isinstance(holder, PoseBone) and is_mechanism(holder))

    def _whole(
        self, holder: Any, feeds: bool, cost: float = 1.0, shift: float = face_bones.SHIFT_REACH, turns: bool = True
    ) -> None:
        for name in ("location", "rotation_euler"):
            own_cost = cost if turns or name == "location" else np.inf
            for axis in range(3):
                self.follow((holder.id_data, holder.path_from_id(name), axis), feeds, own_cost, shift)

    def face_bones(self, armature: Object, placement: Placement) -> None:
        """Those within the face, and whatever their constraints and drivers lead to, wherever that is."""
        self._unit = placement.scale
        matrix = rest_matrix(armature)
        carriers = face_bones.carriers(armature, placement)
        visited = set()
        places = {
            bone: placement.undo(transformed(matrix, np.array(bone.bone.head_local))) for bone in armature.pose.bones
        }
        waiting = [bone for bone, place in places.items() if face_bones.is_in_face(place)][::-1]
        while waiting:
            if (holder := waiting.pop()) in visited or holder in carriers or holder == armature:
                continue
            visited.add(holder)
            self.involved.add(holder.id_data)
            waiting += [each for each in targets_of(holder) if each not in places or not is_mechanism(each)]
            prefix = holder.path_from_id() if isinstance(holder, PoseBone) else "\0"
            for path in (path for path in self._drivers_of(holder.id_data) if path.startswith(f"{prefix}.")):
                for curve in () if is_rigify(armature) else self.drivers_at(holder.id_data, path):
                    self.follow((holder.id_data, path, curve.array_index), feeds=True)
            if not (isinstance(holder, PoseBone) and is_mechanism(holder)):
                is_target = holder not in places or places[holder][2] > face_bones.NEAR_FACE
                shift = face_bones.TARGET_REACH if is_target else face_bones.SHIFT_REACH
                turns = not is_rigify(armature) or holder.name == "jaw_master"  # its other controls are dragged
                self._whole(holder, False, face_bones.cost_of(holder), shift, turns)


def _read_by(variable: Any) -> Iterator[Address]:
    for target in (target for target in variable.targets if target.id):
        if variable.type == "SINGLE_PROP":
            path, index = (
                (found[1], int(found[2]))
                if (found := re.fullmatch(r"(.*)\[(\d+)\]", target.data_path))
                else (target.data_path, 0)
            )
            if found := re.fullmatch(r"(.*(?:location|rotation_euler|scale))\.([xyz])", path):
                path = found[1]
                index = "xyz".index(found[2])
            owner = target.id
            for step in ("data.", "shape_keys."):  # a path may lead on into another block
                if path.startswith(step) and getattr(owner, step[:-1], None):
                    owner = getattr(owner, step[:-1])
                    path = path.removeprefix(step)
            if path.endswith("rotation_quaternion"):
                path = path.replace("rotation_quaternion", "rotation_euler")
                index = max(index - 1, 0)
            yield owner, path, index
        elif isinstance(target.id, Object):
            holder = (target.id.pose.bones.get(target.bone_target) if target.id.pose else None) or target.id
            kind = target.transform_type.partition("_")[0] if variable.type == "TRANSFORMS" else variable.type[:3]
            local = (
                variable.type == "TRANSFORMS"
                and target.transform_space != "WORLD_SPACE"
                and target.transform_type[-1] in "XYZ"
            )
            for axis in ["XYZ".index(target.transform_type[-1])] if local else range(3):
                yield target.id, holder.path_from_id(_TRANSFORMS[kind]), axis


def _property(holder: Any, name: str, channel: Channel, rest: float) -> Control:
    try:
        limits = holder.id_properties_ui(name).as_dict()
    except (TypeError, KeyError):
        limits = {}
    low = max(limits.get("min", -UNBOUNDED), -UNBOUNDED)
    high = min(limits.get("max", UNBOUNDED), UNBOUNDED)
    place = f" of {holder.name}" if isinstance(holder, PoseBone) else ""
    return Control(
        f"{PROPERTIES}: {name}{place} {channel.index}",
        PROPERTIES,
        (channel,),
        min(low - rest, 0),
        max(high - rest, 0),
        rest,
    )


def _transform(holder: Any, name: str, axis: int, rest: float, shift: float) -> Control | None:
    is_bone = isinstance(holder, PoseBone)
    turns = name == "rotation_euler"
    locks = {"location": holder.lock_location, "rotation_euler": holder.lock_rotation, "scale": holder.lock_scale}[name]
    if locks[axis] or (name == "location" and is_bone and holder.bone.use_connect):
        return None
    if turns and not is_bone and holder.rotation_mode in ROTATIONS:
        return None
    rest = rest if not is_bone else float(name == "scale")
    low, high = (-UNBOUNDED, UNBOUNDED) if name == "scale" else face_bones.limits(holder, turns, "xyz"[axis])
    size = abs(rest_matrix(holder.id_data).median_scale) if is_bone else 1.0
    reach = face_bones.TURN_REACH if turns else 1.0 if name == "scale" else shift / max(size, 1e-12)
    channel = Channel(
        holder.id_data, holder.path_from_id() if turns and is_bone else holder.path_from_id(name), axis, holder.name
    )
    title = f"{BONES}: {holder.name} {name.removesuffix('_euler')} {'xyz'[axis]}"
    low = min(low - rest, 0)
    high = max(high - rest, 0)
    return Control(title, BONES, (channel,), low, high, rest, reach, turns=turns and is_bone) if high > low else None
