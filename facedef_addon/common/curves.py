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
from facedef.geometry.polyline import corners

from .arrays import write

LINEAR = 1  # Keyframe.interpolation, as foreach_set takes it
LAYERED = bpy.app.version >= (4, 4)  # actions have slots, so one can serve several owners


@dataclass(frozen=True)
class Channel:
    """One number that can be keyed."""

    owner: bpy.types.ID
    path: str
    index: int
    label: str  # the key's or bone's name
    adds: bool = field(default=False, compare=False)  # whether it may play on top of the user's keys


Curves = dict[Channel, Floats]
Place = tuple[bpy.types.ID, str, int]  # an owner, a path and an index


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


def set_keys(curve: bpy.types.FCurve, frames: Floats, values: Floats, tolerance: float = 0.0) -> None:
    """Linear keys. The tolerance is in weight for a shape key, and for anything else a share of the curve's range."""
    if tolerance and not curve.data_path.startswith("key_blocks"):
        tolerance = max(tolerance * float(np.ptp(values)), 1e-7)
    needed = corners(frames, values, tolerance)
    points = curve.keyframe_points
    count = int(needed.sum())
    if count != len(points):
        points.clear()
        points.add(count)
        write(points, "interpolation", np.full(count, LINEAR), np.int32)
    write(points, "co", np.array([frames, values]).T[needed])
    curve.update()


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
