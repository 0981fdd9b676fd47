"""Telling FaceDef's channels from the user's own.

An owner also remembers the channels that FaceDef has keyed on it. When a curve or a whole action is deleted, Blender
leaves the channel frozen where it was, and only that record tells such a value from one that the user has set.
"""

import json
from functools import lru_cache

from bpy.types import ID, Action, AnimData

from . import polish_store
from .curves import fcurves, resolves
from .handle_drivers import handle_drivers, rest_of, users_drivers
from .ledger import UNKNOWN, entries
from .playing import KEYED, our_users, plays_ours, slot_of
from .polish_store import Address


def values_before(owner: ID) -> dict[Address, float]:
    """What the channels that FaceDef has keyed or driven were set to without it."""
    driven = {(curve.data_path, curve.array_index): rest_of(curve) for curve in handle_drivers(owner)}
    return driven | recorded(owner) | _played(owner)


def recorded(owner: ID) -> dict[Address, float]:
    return _parsed(owner.get(KEYED, "[]")).copy()


@lru_cache(maxsize=32)
def _parsed(text: str) -> dict[Address, float]:
    return {(path, index): value for path, index, value in json.loads(text)}


def record(owner: ID, values: dict[Address, float]) -> None:
    if values:
        owner[KEYED] = json.dumps([[*address, value] for address, value in values.items()])
    else:
        owner.pop(KEYED, None)


def _played(owner: ID) -> dict[Address, float]:
    found = (entry for user in our_users(owner) for entry in entries(user.action, slot_of(user)))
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


def has_unread_edits(action: Action) -> bool:
    """Whether a curve of an earlier release was edited, and FaceDef cannot tell any more what it had put there."""
    return any(entry.number == UNKNOWN and entry.is_edited for entry in entries(action))


def _driven(owner: ID) -> set[Address]:
    return {(curve.data_path, curve.array_index) for curve in users_drivers(owner)}


def active_channels(owner: ID) -> set[Address]:
    """The user's curves in the active action."""
    data = owner.animation_data
    found = entries(data.action, slot_of(data)) if data and data.action else ()
    return {entry.address for entry in found if not entry.is_ours}


def replaces_all(data: AnimData) -> bool:
    """Whether the active action hides what the NLA plays on its channels, at all times."""
    return (data.action_blend_type, data.action_influence, data.action_extrapolation) == ("REPLACE", 1, "HOLD")


def taken_channels(owner: ID) -> set[Address]:
    """What the user's drivers and active action control, and FaceDef therefore leaves alone.

    An active action that is a layer over FaceDef's curves takes none of them.
    """
    keyed = active_channels(owner)
    if keyed and not replaces_all(owner.animation_data):
        keyed -= {*recorded(owner), *polish_store.controls(owner)}
    return _driven(owner) | keyed


def has_users_strips(data: AnimData) -> bool:
    tracks = (track for track in data.nla_tracks if not track.mute)
    return any(not strip.mute and not plays_ours(strip) for track in tracks for strip in track.strips)


def blocked_channels(owner: ID) -> set[Address]:
    """The taken channels to which nothing can be added either.

    Adding needs the active action to combine with the NLA, which would also bring out any strip that it now hides.
    """
    data = owner.animation_data
    hides = data is not None and data.action_blend_type == "REPLACE" and has_users_strips(data)
    return taken_channels(owner) if hides else _driven(owner)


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
    users = data, *(strip for track in data.nla_tracks for strip in track.strips)
    groups = data.drivers, *(fcurves(user.action, slot_of(user)) for user in users if user.action)
    return {(curve.data_path, curve.array_index) for curves in groups for curve in curves}


def users_channels(owner: ID) -> set[Address]:
    """Those of them that the user has keyed, wherever that is."""
    data = owner.animation_data
    users = [data, *(strip for track in data.nla_tracks for strip in track.strips)] if data else []
    playing = (user for user in users if user.action and not getattr(user, "mute", False))
    return {entry.address for user in playing for entry in entries(user.action, slot_of(user)) if not entry.is_ours}


def animated_paths(owner: ID) -> set[str]:
    return {path for path, _ in animated_channels(owner)}
