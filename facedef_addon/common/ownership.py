"""Telling FaceDef's channels from the user's own.

An owner also remembers the channels that FaceDef has keyed on it. When a curve or a whole action is deleted, Blender
leaves the channel frozen where it was, and only that record tells such a value from one that the user has set.
"""

import json

from bpy.types import ID, Action

from .curves import fcurves, resolves
from .ledger import entries
from .playing import KEYED, all_users, our_actions, our_tracks, our_users, plays_ours, slot_of

Address = tuple[str, int]


def values_before(owner: ID) -> dict[Address, float]:
    """What the channels that FaceDef has keyed were set to without it."""
    return recorded(owner) | _played(owner)


def recorded(owner: ID) -> dict[Address, float]:
    return {(path, index): value for path, index, value in json.loads(owner.get(KEYED, "[]"))}


def record(owner: ID, values: dict[Address, float]) -> None:
    if values:
        owner[KEYED] = json.dumps([[*address, value] for address, value in values.items()])
    else:
        owner.pop(KEYED, None)


def _played(owner: ID) -> dict[Address, float]:
    found = (entry for user in all_users(owner) for entry in entries(user.action, slot_of(user)))
    return {entry.address: entry.before for entry in found if entry.before is not None}


def abandoned(owner: ID) -> dict[Address, float]:
    """The channels whose curves the user has deleted, and has not keyed or driven since, with their earlier values."""
    moved = animated_channels(owner)
    left = {address: value for address, value in recorded(owner).items() if address not in moved}
    return {address: value for address, value in left.items() if resolves(owner, address[0])}


def missing_paths(owner: ID) -> list[str]:
    """What FaceDef has keyed, and is no longer there."""
    return [path for path, _ in values_before(owner) if not resolves(owner, path)]


def our_paths(owner: ID) -> set[str]:
    """What FaceDef's actions move on an owner."""
    return {curve.data_path for user in our_users(owner) for curve in fcurves(user.action, slot_of(user))}


def is_edited(action: Action) -> bool:
    return any(entry.is_edited for entry in entries(action))


def edited_action(owners: list[ID]) -> Action | None:
    return next(filter(is_edited, our_actions(owners)), None)


def taken_channels(owner: ID) -> set[Address]:
    """What the user's drivers and active action control, and FaceDef therefore leaves alone."""
    data = owner.animation_data
    if data is None:
        return set()
    taken = {(curve.data_path, curve.array_index) for curve in data.drivers}
    if data.action:
        taken |= {entry.address for entry in entries(data.action, slot_of(data)) if not entry.is_ours}
    return taken


def blocked_channels(owner: ID) -> set[Address]:
    """The taken channels to which nothing can be added either.

    Adding needs the active action to combine with the NLA, which would also bring out any strip that it now hides.
    """
    data = owner.animation_data
    if data is None:
        return set()
    strips = [
        strip for track in data.nla_tracks if not track.mute and track not in our_tracks(data) for strip in track.strips
    ]
    hides = data.action_blend_type == "REPLACE" and any(not strip.mute and not plays_ours(strip) for strip in strips)
    return taken_channels(owner) if hides else {(curve.data_path, curve.array_index) for curve in data.drivers}


def actions_on(owner: ID) -> list[Action]:
    """The active one and those of the NLA, whoever made them."""
    data = owner.animation_data
    if data is None:
        return []
    actions = [data.action, *(strip.action for track in data.nla_tracks for strip in track.strips)]
    return list(dict.fromkeys(filter(None, actions)))


def animated_channels(owner: ID) -> set[Address]:
    """Everything that a driver, the active action or an NLA strip moves."""
    data = owner.animation_data
    if data is None:
        return set()
    groups = data.drivers, *map(fcurves, actions_on(owner))
    return {(curve.data_path, curve.array_index) for curves in groups for curve in curves}


def users_channels(owner: ID) -> set[Address]:
    """Those of them that the user has keyed, wherever that is."""
    return {entry.address for action in actions_on(owner) for entry in entries(action) if not entry.is_ours}


def animated_paths(owner: ID) -> set[str]:
    return {path for path, _ in animated_channels(owner)}
