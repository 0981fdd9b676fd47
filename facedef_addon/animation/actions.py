"""Writing curves as plain actions, beside the user's own animation and never over it."""

from collections import defaultdict
from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Action

from facedef.common.arrays import Floats

from ..common import ledger
from ..common.curves import (
    LAYERED,
    Curves,
    label_of,
    listed,
    new_holder,
    replay,
    resolves,
    set_keys,
    set_value,
    value_at,
)
from ..common.ownership import (
    Address,
    abandoned,
    blocked_channels,
    is_edited,
    record,
    taken_channels,
    values_before,
)
from ..common.playing import our_actions, our_tracks, our_users, plays_ours, pushed_down, slot_of
from . import strips


def _retire(owners: list[ID], successors: dict[ID, Any]) -> list[str]:
    """Take FaceDef's earlier animation off the owners. Hand edits are kept in an action, which the notes name.

    An action with only FaceDef's curves stops playing; a strip that played it stays, and plays the owner's successor.
    An action to which the user has added curves becomes theirs, and plays on with those alone. If FaceDef's curves in
    it were edited or baked to be kept, they are saved in a copy first.
    """
    earlier = our_actions(owners)
    notes = []
    for owner in owners:
        for user in our_users(owner):
            if not all(entry.is_ours for entry in ledger.entries(user.action, slot_of(user))):
                continue
            if user == owner.animation_data:
                user.action = None
            elif owner in successors:
                strips.give(user, successors[owner])
            else:
                strips.remove(owner, user)
    for action in earlier:
        curves = ledger.entries(action)
        has_users_curves = not all(entry.is_ours for entry in curves)
        if is_edited(action) or (has_users_curves and action.use_fake_user):
            kept = action.copy() if has_users_curves else action
            kept.use_fake_user = True
            notes += [f"Your edits are kept in the action '{kept.name}'."] * is_edited(action)
        if has_users_curves:
            for entry in (entry for entry in curves if entry.is_ours):
                entry.holder.fcurves.remove(entry.curve)
            ledger.hand_over(action)
        elif action.users == 0:
            bpy.data.actions.remove(action)
    return notes


def _hand_over(owners: list[ID]) -> list[str]:
    """Actions that were pushed down are the user's from now on. Gives the names of strips that had to be muted.

    A strip with the user's own curves must play on as it is, so FaceDef's curves in it are muted at once.
    """
    pushed = pushed_down(owners)
    muted = []
    for strip in pushed:
        curves = ledger.entries(strip.action, slot_of(strip))
        if all(entry.is_ours for entry in curves):
            strips.mark_as_earlier(strip)
            continue
        muted.append(strip.name)
        for entry in (entry for entry in curves if entry.is_ours):
            entry.curve.mute = True
    for action in {strip.action for strip in pushed}:
        ledger.hand_over(action)
    return muted


def _play(owner: ID, holder: Any, frames: Floats) -> None:
    """As the active action, or on an NLA track where the user has animation of their own."""
    data = owner.animation_data or owner.animation_data_create()
    if not (data.action or data.nla_tracks):
        strips.give(data, holder)
        return
    own = [track.strips[0] for track in our_tracks(data) if track.strips[0].action == holder.id_data]
    if own:
        strips.span(owner, own[0], float(frames[0]), float(frames[-1]))
    else:
        strips.add(owner, holder, float(frames[0]), float(frames[-1]))
    shares_channels = not taken_channels(owner).isdisjoint((c.data_path, c.array_index) for c in holder.fcurves)
    if data.action_blend_type == "REPLACE" and shares_channels:
        data.action_blend_type = "COMBINE"  # the active action is above all tracks, and would hide this one


def _by_owner(
    curves: Curves, owners: list[ID], deleted: dict[ID, dict[Address, float]]
) -> tuple[dict[ID, Curves], list[str]]:
    """The curves that are FaceDef's to write, and the labels of those that the user has taken."""
    by_owner: dict[ID, Curves] = defaultdict(dict)
    taken = {owner: taken_channels(owner) for owner in owners}
    left_alone = []
    blocked = {owner: blocked_channels(owner) for owner in owners}
    for channel, values in curves.items():
        # The head's turn adds to the user's keys, so only what it cannot add to stands in its way.
        in_the_way = blocked if channel.adds else taken
        if (channel.path, channel.index) in in_the_way[channel.owner]:
            left_alone.append(channel.label)
        elif (channel.path, channel.index) not in deleted.get(channel.owner, ()):
            by_owner[channel.owner][channel] = values
    return by_owner, list(dict.fromkeys(left_alone))


def _deleted(owners: list[ID]) -> dict[ID, dict[Address, float]]:
    """The curves that the user has deleted from an action that plays on."""
    return {owner: abandoned(owner) for owner in owners if our_users(owner)}


def _will_be_active(owner: ID) -> bool:
    data = owner.animation_data
    if data is None:
        return True
    curves = ledger.entries(data.action, slot_of(data)) if data.action else []
    return not data.nla_tracks and (not data.action or (plays_ours(data) and all(each.is_ours for each in curves)))


def _written(name: str, frames: Floats, by_owner: dict[ID, Curves], tolerance: float) -> dict[ID, Any]:
    """A new holder of curves for each owner. They keep the extrapolation of those that play now."""
    made: dict[ID, Any] = {}
    actions: dict[object, Action] = {}
    with ExitStack() as on_failure:
        for owner, own in by_owner.items():
            # Strips get an action of their own. Blender would make an active one active on their owners too, as soon
            # as the user keys those.
            group = _will_be_active(owner) if LAYERED else owner
            if group not in actions:
                actions[group] = bpy.data.actions.new(name)
                on_failure.callback(bpy.data.actions.remove, actions[group])
            made[owner] = holder = new_holder(actions[group], owner)
            playing = (entry for user in our_users(owner) for entry in ledger.entries(user.action, slot_of(user)))
            extrapolations = {entry.address: entry.curve.extrapolation for entry in playing if entry.is_ours}
            for channel, values in own.items():
                curve = holder.fcurves.new(channel.path, index=channel.index)
                curve.extrapolation = extrapolations.get((channel.path, channel.index), "CONSTANT")
                if channel.path.startswith("pose."):
                    curve.group = holder.groups.get(channel.label) or holder.groups.new(channel.label)
                set_keys(curve, frames, values, tolerance)
        on_failure.pop_all()
    return made


def animate(
    name: str,
    frames: Floats,
    curves: Curves,
    owners: list[ID],
    tolerance: float = 0.0,
    keep: bool = False,
    by_slider: bool = False,
) -> list[str]:
    """Replace FaceDef's animation of the owners with keys at the frames. Gives notes for the user.

    With `keep`, the action stays in the file when later animation replaces it.
    A button also brings back curves that were deleted and strips that were muted; a slider does not.
    """
    for owner in strips.tweaked(owners):
        owner.animation_data.use_tweak_mode = False
    deleted = _deleted(owners) if by_slider else {}
    by_owner, left_alone = _by_owner(curves, owners, deleted)
    made = _written(name, frames, by_owner, tolerance)
    for owner in owners:
        _start_afresh(owner, made.get(owner), deleted.get(owner, {}), by_slider)
    notes = _retire(owners, made)
    muted = _hand_over(owners)
    for action in dict.fromkeys(holder.id_data for holder in made.values()):
        served = {owner: holder for owner, holder in made.items() if holder.id_data == action}
        serves_all = LAYERED and len(served) == len(made)
        action.name = f"{name} | {label_of(owners[0] if serves_all else next(iter(served)))}"
        action.use_fake_user = keep
        own = [
            ledger.Entry(holder, curve, value_at(owner, curve.data_path, curve.array_index))
            for owner, holder in served.items()
            for curve in holder.fcurves
        ]
        ledger.sign(action, own)
    for owner, holder in made.items():
        _play(owner, holder, frames)
        if not by_slider:
            strips.unmute(owner)
    muted += [name for owner in owners for name in strips.make_room(owner)]
    if muted:
        notes.append(f"Muted in the NLA, so that nothing plays twice: {listed(muted)}.")
    if left_alone:
        notes.append(f"Left alone, because they have your own keys or drivers: {listed(left_alone)}.")
    return notes


def _start_afresh(owner: ID, holder: Any, deleted: dict[Address, float], by_slider: bool) -> None:
    """Put back what FaceDef has keyed, or it would stay frozen at the current frame. Then record the new channels."""
    before = values_before(owner)
    for address in before.keys() - taken_channels(owner) - deleted.keys():
        set_value(owner, *address, before[address])
    # What is gone stays on the record, so that the panel can name it.
    missing = {address: value for address, value in before.items() if by_slider and not resolves(owner, address[0])}
    addresses = [(curve.data_path, curve.array_index) for curve in holder.fcurves] if holder else []
    record(owner, missing | deleted | {address: value_at(owner, *address) for address in addresses})


def rewrite(frames: Floats, curves: Curves, owners: list[ID]) -> bool:
    """Give the playing actions new keys, which is much quicker than replacing them. They must hold no hand edits.

    False, with nothing changed, if they are to be kept, play elsewhere too, or have other channels.
    """
    by_owner = _by_owner(curves, owners, _deleted(owners))[0]
    work = []
    users = {owner: our_users(owner) for owner in owners}
    actions = our_actions(owners)
    if sum(map(len, users.values())) != sum(action.users for action in actions):
        return False
    own = {action: [entry for entry in ledger.entries(action) if entry.is_ours] for action in actions}
    for owner in owners:
        wanted = {(channel.path, channel.index): values for channel, values in by_owner[owner].items()}
        for action, slot in dict.fromkeys((user.action, slot_of(user)) for user in users[owner]):
            for entry in (entry for entry in own[action] if not LAYERED or entry.holder.slot == slot):
                if entry.address in wanted:
                    work.append((entry.curve, wanted.pop(entry.address)))
                elif owner.id_type == "KEY":  # a shape key that is no longer wanted is keyed as off
                    work.append((entry.curve, np.zeros(len(frames))))
                else:
                    return False
        if wanted:
            return False
    for curve, values in work:
        set_keys(curve, frames, values)
    for action in actions:
        ledger.sign(action, own[action])
        action.update_tag()
    for owner in (owner for owner in owners if users[owner]):
        for strip in (user for user in users[owner] if user != owner.animation_data):
            strips.span(owner, strip, float(frames[0]), float(frames[-1]))
        strips.make_room(owner)
        replay(owner)
    return True
