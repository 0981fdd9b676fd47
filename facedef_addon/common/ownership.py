"""Telling FaceDef's animation from the user's own."""

import hashlib
import json
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Action, FCurve

from .arrays import read
from .curves import LAYERED, fcurves, holders

TRACK_NAME = "FaceDef"
FINGERPRINT = "facedef_fingerprint"  # on an action: its curves as FaceDef left them
BEFORE = "facedef_before"  # on an action: FaceDef's channels, and the values that they had without it
ActionUser = Any  # animation data or an NLA strip: what has an `action`


def slot_of(user: ActionUser) -> Any:
    return getattr(user, "action_slot", None)


def own_curves(action: Action, slot: Any = None) -> list[tuple[Any, FCurve, float | None]]:
    """Each curve with its holder and its channel's earlier value, which is None for a curve that the user added."""
    before, found = json.loads(action.get(BEFORE, "{}")), []
    for holder in holders(action):
        suffix = slot_suffix(holder)
        for curve in holder.fcurves:
            name = entry_name(curve)
            found.append((holder, curve, before.pop(name + suffix if name + suffix in before else name, None)))
    # Renaming a key or a bone renames its curves. They are still ours, and stand for the entries that are left over.
    for place, (holder, curve, value) in enumerate(found if before else ()):
        if value is None and "]" in curve.data_path:
            ending = entry_name(curve).rpartition("]")[2]
            endings = ending, ending + slot_suffix(holder)
            name = next((name for name in before if name.rpartition("]")[2] in endings), "")
            found[place] = holder, curve, before.pop(name, None)
    return [each for each in found if slot is None or each[0].slot == slot]


def entry_name(curve: FCurve) -> str:
    """A curve's name in BEFORE, which goes on with its holder's suffix."""
    return f"{curve.data_path} {curve.array_index}"


def slot_suffix(holder: Any) -> str:
    return f" {holder.slot_handle}" if LAYERED and len(holder.id_data.slots) > 1 else ""


def fingerprint(action: Action) -> str:
    digest = hashlib.sha1(usedforsecurity=False)
    for _, curve, before in own_curves(action):
        if before is not None:
            digest.update(f"{curve.data_path}{curve.array_index}{len(curve.modifiers)}{curve.mute}".encode())
            digest.update(read(curve.keyframe_points, "co", 2).tobytes())
            digest.update(read(curve.keyframe_points, "interpolation", 1, np.int32).tobytes())
    return digest.hexdigest()


def is_ours(action: Action | None) -> bool:
    return action is not None and FINGERPRINT in action


def our_tracks(data: bpy.types.AnimData) -> list[bpy.types.NlaTrack]:
    tracks = (track for track in data.nla_tracks if track.name.startswith(TRACK_NAME) and len(track.strips) == 1)
    return [track for track in tracks if is_ours(track.strips[0].action)]


def pushed_down(owners: list[ID]) -> list[bpy.types.NlaStrip]:
    """The strips in which the user plays one of FaceDef's actions."""
    found = []
    for data in filter(None, (owner.animation_data for owner in owners)):
        tracks = (track for track in data.nla_tracks if not track.mute and track not in our_tracks(data))
        found += [strip for track in tracks for strip in track.strips if not strip.mute and is_ours(strip.action)]
    return found


def our_users(owner: ID) -> list[ActionUser]:
    data = owner.animation_data
    if data is None:
        return []
    return [data] * is_ours(data.action) + [track.strips[0] for track in our_tracks(data)]


def our_paths(owner: ID) -> set[str]:
    """What FaceDef's actions move on an owner."""
    return {curve.data_path for user in our_users(owner) for curve in fcurves(user.action, slot_of(user))}


def our_actions(owners: list[ID]) -> list[Action]:
    return list(dict.fromkeys(user.action for owner in owners for user in our_users(owner)))


def is_edited(action: Action) -> bool:
    return action[FINGERPRINT] != fingerprint(action)


def edited_action(owners: list[ID]) -> Action | None:
    return next(filter(is_edited, our_actions(owners)), None)


def taken_channels(owner: ID) -> set[tuple[str, int]]:
    """What the user's drivers and active action control, and FaceDef therefore leaves alone."""
    data = owner.animation_data
    if data is None:
        return set()
    curves = list(data.drivers)
    if data.action:
        curves += [curve for _, curve, before in own_curves(data.action, slot_of(data)) if before is None]
    return {(curve.data_path, curve.array_index) for curve in curves}


def blocked_channels(owner: ID) -> set[tuple[str, int]]:
    """The taken channels to which nothing can be added either.

    Adding needs the active action to combine with the NLA, which would also bring out any strip that it now hides.
    """
    data = owner.animation_data
    if data is None:
        return set()
    strips = [
        strip for track in data.nla_tracks if not track.mute and track not in our_tracks(data) for strip in track.strips
    ]
    hides = data.action_blend_type == "REPLACE" and any(
        not strip.mute and not is_ours(strip.action) for strip in strips
    )
    return taken_channels(owner) if hides else {(curve.data_path, curve.array_index) for curve in data.drivers}


def values_before(owner: ID) -> dict[tuple[str, int], float]:
    """What the channels that FaceDef animates were set to without it."""
    found = (each for user in our_users(owner) for each in own_curves(user.action, slot_of(user)))
    return {(curve.data_path, curve.array_index): before for _, curve, before in found if before is not None}


def animated_paths(owner: ID) -> set[str]:
    """Everything that a driver, the active action or an NLA strip moves."""
    data = owner.animation_data
    if data is None:
        return set()
    actions = [data.action, *(strip.action for track in data.nla_tracks for strip in track.strips)]
    return {curve.data_path for curves in (data.drivers, *map(fcurves, filter(None, actions))) for curve in curves}
