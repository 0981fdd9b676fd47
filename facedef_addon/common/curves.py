"""Channels, their curves, and how they are read from and written to any action."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np
from scipy.spatial.transform import Rotation

from facedef.common.arrays import Floats
from facedef.controls.bezier import Keys

from .arrays import write

LINEAR = 1  # Keyframe.interpolation, as foreach_set takes it
BEZIER = 2
ALIGNED = 3  # a handle's type, likewise
LAYERED = bpy.app.version >= (4, 4)  # actions have slots, so one can serve several owners
Place = tuple[bpy.types.ID, str, int]  # an owner, a path and an index


@dataclass(frozen=True)
class Channel:
    """One number that can be keyed."""

    owner: bpy.types.ID
    path: str
    index: int
    label: str  # the key's or bone's name
    adds: bool = field(default=False, compare=False)  # whether it may play on top of the user's keys

    @property
    def place(self) -> Place:
        return self.owner, self.path, self.index


Curves = dict[Channel, Floats]


def fcurves(action: bpy.types.Action, slot: Any = None) -> Iterator[bpy.types.FCurve]:
    """An action's curves: those of one slot, or all."""
    for holder in holders(action):
        if slot is None or holder.slot == slot:
            yield from holder.fcurves


def holders(action: bpy.types.Action) -> list[Any]:
    """What has the action's `fcurves`: itself, or the bag of each slot."""
    if not LAYERED:
        return [action]
    return [bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags]


def new_holder(action: bpy.types.Action, owner: bpy.types.ID) -> Any:
    if not LAYERED:
        return action
    strip = action.layers[0].strips[0] if action.layers else action.layers.new("Layer").strips.new(type="KEYFRAME")
    return strip.channelbag(action.slots.new(owner.id_type, label_of(owner)), ensure=True)


def label_of(owner: bpy.types.ID) -> str:
    return f"{owner.user.name} keys" if owner.id_type == "KEY" else owner.name


def set_keys(curve: bpy.types.FCurve, keys: Keys) -> None:
    points = curve.keyframe_points
    count = len(keys.frames)
    if count != len(points):
        points.clear()
        points.add(count)
    write(points, "interpolation", np.full(count, LINEAR if keys.slopes is None else BEZIER), np.int32)
    places = np.array([keys.frames, keys.values]).T
    write(points, "co", places)
    if keys.slopes is not None:
        thirds = np.pad(np.diff(keys.frames), 1, "edge") / 3 if count > 1 else np.ones(2)
        for side, reach in (("left", -thirds[:-1]), ("right", thirds[1:])):
            write(points, f"handle_{side}_type", np.full(count, ALIGNED), np.int32)
            write(points, f"handle_{side}", places + np.array([reach, reach * keys.slopes]).T)
    curve.update()


def copy_settings(source: bpy.types.FCurve, curve: bpy.types.FCurve) -> None:
    """What the animator has set on a curve beside its keys."""
    curve.extrapolation = source.extrapolation
    curve.mute = source.mute
    for modifier in source.modifiers:
        copy = curve.modifiers.new(modifier.type)
        for each in modifier.bl_rna.properties:
            if not each.is_readonly:
                setattr(copy, each.identifier, getattr(modifier, each.identifier))
        for point in getattr(modifier, "control_points", ()):
            own = copy.control_points.add(point.frame)
            own.min = point.min
            own.max = point.max


def replay(owner: bpy.types.ID) -> None:
    """Make Blender play an owner's animation again at its next update, as it does on a change of frame."""
    if data := owner.animation_data:
        data.action_influence = data.action_influence  # no update_tag does that for shape keys


def listed(names: list[str], most: int = 6) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def rotation_curves(holder: Any, turns: Rotation, prefix: str = "") -> Curves:
    """Curves for a bone or an object in its own rotation mode, without flips between frames."""
    mode = holder.rotation_mode
    if mode == "QUATERNION":
        name = "rotation_quaternion"
        values = np.roll(turns.as_quat(), 1, axis=1)
        flips = np.cumprod(np.copysign(1, np.r_[values[0, 0], (values[1:] * values[:-1]).sum(axis=1)]))
        values = values * flips[:, None]
    elif mode == "AXIS_ANGLE":
        angles = turns.magnitude()[:, None]
        name = "rotation_axis_angle"
        values = np.c_[angles, turns.as_rotvec() / angles.clip(1e-9)]
    else:
        name = "rotation_euler"
        values = np.unwrap(turns.as_euler(mode.lower()), axis=0)[:, np.argsort(list(mode))]
    return vector_curves(holder, prefix + name, values)


def vector_curves(holder: Any, name: str, values: Floats) -> Curves:
    path = holder.path_from_id(name)
    return {Channel(holder.id_data, path, index, holder.name): column for index, column in enumerate(values.T)}


def merged(parts: list[Curves]) -> Curves:
    return {channel: values for part in parts for channel, values in part.items()}


def value_at(owner: bpy.types.ID, path: str, index: int) -> float:
    value = owner.path_resolve(path)
    return value if isinstance(value, float | int) else value[index]


def resolves(owner: bpy.types.ID, path: str) -> bool:
    try:
        owner.path_resolve(path, False)
    except ValueError:
        return False
    return True


def label_in(path: str) -> str:
    """The name of the key, the bone or the property in a path."""
    names = re.findall(r'\["((?:[^"\\]|\\.)*)"\]', path)
    return bpy.utils.unescape_identifier(names[-1]) if names else path.replace("_", " ")


def split_path(path: str) -> tuple[str, str, bool]:
    """The path of a property's holder, its name, and whether it is a custom property."""
    if custom := re.fullmatch(r'(.*)\["((?:[^"\\]|\\.)*)"\]', path):
        return custom[1], bpy.utils.unescape_identifier(custom[2]), True
    parent, _, name = path.rpartition(".")
    return parent, name, False


def set_value(owner: bpy.types.ID, path: str, index: int, value: float) -> None:
    """Of a property or a custom property. Nothing happens if its key or bone has been deleted."""
    parent, name, custom = split_path(path)
    try:
        holder = owner.path_resolve(parent) if parent else owner
        before = owner.path_resolve(path)
    except ValueError:
        return
    if not isinstance(before, float | int):
        before[index] = type(before[index])(value)
    elif custom:
        holder[name] = type(before)(value)
    else:
        setattr(holder, name, type(before)(value))
    owner.update_tag()  # custom properties do not do that themselves


def values_at(places: Iterable[Place]) -> dict[Place, float]:
    """Of those that exist and are numbers."""
    values = {}
    for place in places:
        with suppress(ValueError, TypeError, IndexError):
            if isinstance(value := value_at(*place), float | int):
                values[place] = value
    return values


def put_back(values: dict[Place, float]) -> None:
    for place, value in values.items():
        if value_at(*place) != value:
            set_value(*place, value)
    bpy.context.view_layer.update()
