"""Writing curves as plain actions, beside the user's own animation and never over it."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from facedef.arrays import Floats

from .arrays import read, write

TRACK_NAME = "FaceDef"
FINGERPRINT = "facedef_fingerprint"  # on an action: its curves as FaceDef left them
BEFORE = "facedef_before"  # on an action: the values that its channels had without it
LINEAR = 1  # Keyframe.interpolation, as foreach_set takes it
LAYERED = bpy.app.version >= (4, 4)  # actions have slots


@dataclass(frozen=True)
class Channel:
    """One number that can be keyed."""

    owner: bpy.types.ID
    path: str
    index: int
    label: str  # the key's or bone's name


Curves = dict[Channel, Floats]


def fcurves(action: bpy.types.Action, slot: Any = None) -> Iterator[bpy.types.FCurve]:
    """An action's curves: those of one slot, or all."""
    if not LAYERED:
        yield from action.fcurves
        return
    for layer in action.layers:
        for strip in layer.strips:
            for bag in strip.channelbags:
                if slot is None or bag.slot == slot:
                    yield from bag.fcurves


def _fingerprint(action: bpy.types.Action) -> str:
    digest = hashlib.sha1(usedforsecurity=False)
    for curve in fcurves(action):
        digest.update(f"{curve.data_path}{curve.array_index}{len(curve.modifiers)}{curve.mute}".encode())
        digest.update(read(curve.keyframe_points, "co", 2).tobytes())
        digest.update(read(curve.keyframe_points, "interpolation", 1, np.int32).tobytes())
    return digest.hexdigest()


def is_ours(action: bpy.types.Action | None) -> bool:
    return action is not None and FINGERPRINT in action


def _our_tracks(data: bpy.types.AnimData) -> list[bpy.types.NlaTrack]:
    tracks = (track for track in data.nla_tracks if track.name.startswith(TRACK_NAME) and len(track.strips) == 1)
    return [track for track in tracks if is_ours(track.strips[0].action)]


def our_actions(owner: bpy.types.ID) -> list[bpy.types.Action]:
    """FaceDef's actions that play on an owner."""
    data = owner.animation_data
    if data is None:
        return []
    return [*filter(is_ours, [data.action]), *(track.strips[0].action for track in _our_tracks(data))]


def is_edited(action: bpy.types.Action) -> bool:
    return action[FINGERPRINT] != _fingerprint(action)


def taken_channels(owner: bpy.types.ID) -> set[tuple[str, int]]:
    """What the user's drivers and active action control, and FaceDef therefore leaves alone."""
    data = owner.animation_data
    if data is None:
        return set()
    curves = list(data.drivers)
    if data.action and not is_ours(data.action):
        curves += fcurves(data.action, getattr(data, "action_slot", None))
    return {(curve.data_path, curve.array_index) for curve in curves}


def animated_paths(owner: bpy.types.ID) -> set[str]:
    """Everything that a driver, the active action or an NLA strip moves."""
    data = owner.animation_data
    if data is None:
        return set()
    actions = [data.action, *(strip.action for track in data.nla_tracks for strip in track.strips)]
    return {curve.data_path for curves in (data.drivers, *map(fcurves, filter(None, actions))) for curve in curves}


def _new_action(owner: bpy.types.ID, name: str, frames: Floats, curves: Curves) -> bpy.types.Action:
    action = bpy.data.actions.new(name)
    holder = action
    if LAYERED:
        slot = action.slots.new(owner.id_type, owner.name)
        holder = action.layers.new("Layer").strips.new(type="KEYFRAME").channelbag(slot, ensure=True)
    for channel, values in curves.items():
        curve = holder.fcurves.new(channel.path, index=channel.index)
        if channel.path.startswith("pose."):
            curve.group = holder.groups.get(channel.label) or holder.groups.new(channel.label)
        # A key between two of the same value says nothing.
        changes = np.diff(values.astype(np.float32)) != 0
        needed = np.r_[True, changes] | np.r_[changes, True]
        curve.keyframe_points.add(int(needed.sum()))
        write(curve.keyframe_points, "co", np.c_[frames[needed], values[needed]])
        write(curve.keyframe_points, "interpolation", np.full(needed.sum(), LINEAR), np.int32)
        curve.update()
    action[FINGERPRINT] = _fingerprint(action)
    return action


def retire(owner: bpy.types.ID) -> list[str]:
    """Take FaceDef's earlier animation off an owner. Actions with hand edits are kept, and named in the notes."""
    earlier, data = our_actions(owner), owner.animation_data
    if not earlier:
        return []
    if is_ours(data.action):
        data.action = None
    for track in _our_tracks(data):
        data.nla_tracks.remove(track)
    notes = []
    for action in dict.fromkeys(earlier):
        _restore(owner, action)
        if is_edited(action):
            action.use_fake_user = True
            notes.append(f"Your edits are kept in the action '{action.name}'.")
        elif action.users == 0:
            bpy.data.actions.remove(action)
    return notes


def _property(owner: bpy.types.ID, curve: bpy.types.FCurve) -> tuple[Any, str] | None:
    holder, _, name = curve.data_path.rpartition(".")
    try:
        return owner.path_resolve(holder) if holder else owner, name
    except ValueError:  # the key or bone has been deleted
        return None


def _remember(owner: bpy.types.ID, action: bpy.types.Action) -> None:
    """Note the unkeyed values that the action is about to take over."""
    before = {}
    for curve in fcurves(action):
        value = owner.path_resolve(curve.data_path)
        before[f"{curve.data_path} {curve.array_index}"] = (
            value if isinstance(value, float) else value[curve.array_index]
        )
    action[BEFORE] = json.dumps(before)


def _restore(owner: bpy.types.ID, action: bpy.types.Action) -> None:
    """Give them back, or they would stay frozen at the current frame."""
    before = json.loads(action.get(BEFORE, "{}"))
    for curve in fcurves(action):
        value, found = before.get(f"{curve.data_path} {curve.array_index}"), _property(owner, curve)
        if value is not None and found is not None:
            if isinstance(getattr(*found), float):
                setattr(*found, value)
            else:
                getattr(*found)[curve.array_index] = value


def _play(owner: bpy.types.ID, action: bpy.types.Action) -> None:
    """As the active action, or on an NLA track where the user has animation of their own."""
    player = data = owner.animation_data or owner.animation_data_create()
    if data.action or data.nla_tracks:
        track = data.nla_tracks.new()
        track.name = TRACK_NAME
        player = track.strips.new(action.name, int(action.frame_range[0]), action)
        player.frame_start_ui = action.frame_range[0]
        player.blend_type = "COMBINE"
    else:
        data.action = action
    if LAYERED:
        player.action_slot = action.slots[0]


def animate(name: str, frames: Floats, curves: Curves, owners: list[bpy.types.ID]) -> list[str]:
    """Replace FaceDef's animation of the owners with keys at the frames. Gives notes for the user."""
    by_owner: dict[bpy.types.ID, Curves] = defaultdict(dict)
    taken = {owner: taken_channels(owner) for owner in owners}
    left_alone = {channel.label: None for channel in curves if (channel.path, channel.index) in taken[channel.owner]}
    for channel, values in curves.items():
        if (channel.path, channel.index) not in taken[channel.owner]:
            by_owner[channel.owner][channel] = values
    with ExitStack() as on_failure:
        actions = {}
        for owner, own in by_owner.items():
            actions[owner] = _new_action(owner, name, frames, own)
            on_failure.callback(bpy.data.actions.remove, actions[owner])
        on_failure.pop_all()
    notes = [note for owner in owners for note in retire(owner)]
    for owner, action in actions.items():
        action.name = f"{name} | {owner.user.name} keys" if owner.id_type == "KEY" else f"{name} | {owner.name}"
        _remember(owner, action)
        _play(owner, action)
    if left_alone:
        notes.append(f"Left alone, because they have your own keys or drivers: {listed(list(left_alone))}.")
    return notes


def listed(names: list[str], most: int = 6) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
