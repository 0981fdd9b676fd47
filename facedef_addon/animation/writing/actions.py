"""Writing curves as plain actions, beside the user's own animation and never over it."""

from collections import defaultdict
from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Action, AnimData

from facedef.common.arrays import Floats
from facedef.controls.bezier import Keys

from ...common import ledger, polish_store
from ...common.curves import (
    LAYERED,
    Channel,
    Curves,
    copy_settings,
    holders,
    label_of,
    listed,
    new_holder,
    replay,
    resolves,
    set_keys,
    set_value,
    value_at,
)
from ...common.ownership import (
    abandoned,
    active_channels,
    blocked_channels,
    has_unread_edits,
    has_users_strips,
    record,
    replaces_all,
    taken_channels,
    values_before,
)
from ...common.playing import ActionUser, our_actions, our_strips, our_users, plays_ours, pushed_strips, slot_of
from ...common.polish_store import Address
from ...common.written import Keyed
from . import strips

Keying = dict[Channel, Keyed]


def _remove_ours(curves: list[ledger.Entry]) -> None:
    for entry in (entry for entry in curves if entry.is_ours):
        entry.holder.fcurves.remove(entry.curve)


def _retire(owners: list[ID], successors: dict[ID, Any]) -> list[str]:
    """Take FaceDef's earlier animation off the owners. Edits that are no offsets are kept, and the notes say where.

    An action with only FaceDef's curves stops playing; a strip that played it stays, and plays the owner's successor.
    An action to which the user has added curves becomes theirs, and plays on with those alone. If FaceDef's curves in
    it have such edits or were baked to be kept, they are saved in a copy first.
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
        if has_unread_edits(action) or (has_users_curves and action.use_fake_user):
            kept = action.copy() if has_users_curves else action
            kept.use_fake_user = True
            notes += [f"Your edits are kept in the action '{kept.name}'."] * has_unread_edits(action)
        if has_users_curves:
            _remove_ours(curves)
            ledger.hand_over(action)
        elif action.users == 0:
            bpy.data.actions.remove(action)
    return notes


def hand_over(owners: list[ID], frames: Floats) -> tuple[list[str], list[ID]]:
    """Before another take is keyed: actions that were pushed down are the user's from now on.

    Gives the names of strips that had to be muted, and the owners on which one plays on beside those frames.
    A strip with the user's own curves must play on as it is, so FaceDef's curves in it are muted at once.
    """
    strips.stop_tweaking(owners)
    animated = [owner.animation_data for owner in owners if owner.animation_data]
    for data in animated:
        _part_from_active(data)
    pushed = [strip for data in animated for strip in pushed_strips(data)]
    beside = []
    muted = []
    for strip in pushed:
        curves = ledger.entries(strip.action, slot_of(strip))
        if all(entry.is_ours for entry in curves):
            strips.mark_as_earlier(strip)
            is_apart = bool(strip.frame_start > frames[-1] or strip.frame_end < frames[0])
            beside += [strip.id_data] * (is_apart and not strip.mute)
            continue
        muted.append(strip.name)
        for entry in (entry for entry in curves if entry.is_ours):
            entry.curve.mute = True
    for action in {strip.action for strip in pushed}:
        for owner in owners:
            _withdraw(owner, action)
        ledger.hand_over(action)
    return muted, beside


def _copy_for(user: ActionUser) -> Any:
    """A holder with the curves that it plays, in an action of their own. FaceDef's curves in it stay FaceDef's."""
    copy = user.action.copy()
    copy.use_fake_user = False
    for slot in [each for each in copy.slots if each.identifier != user.action_slot.identifier] if LAYERED else ():
        copy.slots.remove(slot)
    return holders(copy)[0]


def _part_from_active(data: AnimData) -> None:
    """A key can make a pushed action active again. Its strips then get a copy, without the user's curves.

    Left in the active action, the earlier take would count as the user's keys, and keep the next take from playing.
    """
    shared = [strip for strip in pushed_strips(data) if (strip.action, slot_of(strip)) == (data.action, slot_of(data))]
    if not shared:
        return
    holder = _copy_for(data)
    for entry in (entry for entry in ledger.entries(holder.id_data) if not entry.is_ours):
        holder.fcurves.remove(entry.curve)
    for strip in shared:
        strips.give(strip, holder)


def _withdraw(owner: ID, action: Action) -> None:
    """One action can serve several owners. Where it was not pushed down, a copy plays, which the next take replaces."""
    for user in our_users(owner):
        if user.action == action and user not in pushed_strips(owner.animation_data):
            strips.give(user, _copy_for(user))


def _play(owner: ID, holder: Any, frames: Floats) -> None:
    """As the active action, or on an NLA track where the user has animation of their own."""
    data = owner.animation_data or owner.animation_data_create()
    if not (data.action or data.nla_tracks):
        strips.give(data, holder)
    elif not any(strip.action == holder.id_data for strip in our_strips(data)):
        strips.add(owner, holder, float(frames[0]), float(frames[-1]))
    _span(owner, frames)
    if not data.action or plays_ours(data) or data.action_blend_type != "REPLACE":
        return
    # The active action is above all tracks. Unless it combines with them, one key in it hides a whole curve of ours.
    ours = {(curve.data_path, curve.array_index) for curve in holder.fcurves}
    is_alone = replaces_all(data) and not has_users_strips(data) and active_channels(owner).isdisjoint(ours)
    if is_alone or not taken_channels(owner).isdisjoint(ours):
        data.action_blend_type = "COMBINE"


def _span(owner: ID, frames: Floats) -> None:
    """With the user's own curves in it."""
    own = our_strips(owner.animation_data)
    if own:
        played = {(strip.action, slot_of(strip)) for strip in own}
        curves = (entry for action, slot in played for entry in ledger.entries(action, slot))
        added = (entry.curve for entry in curves if not entry.is_ours)
        ends = [frames[0], frames[-1], *(end for curve in added if curve.keyframe_points for end in curve.range())]
        strips.span(owner, float(min(ends)), float(max(ends)))
    else:  # for when it is pushed down
        owner[strips.SPAN] = float(frames[0]), float(frames[-1])


def _by_owner(
    curves: Keying, owners: list[ID], deleted: dict[ID, dict[Address, float]]
) -> tuple[dict[ID, Keying], list[str]]:
    """The curves that are FaceDef's to write, and the labels of those that the user has taken."""
    by_owner: dict[ID, Keying] = defaultdict(dict)
    taken = {owner: taken_channels(owner) for owner in owners}
    left_alone = []
    blocked = {owner: blocked_channels(owner) for owner in owners}
    for channel, keyed in curves.items():
        # The head's turn adds to the user's keys, so only what it cannot add to stands in its way.
        in_the_way = blocked if channel.adds else taken
        if (channel.path, channel.index) in in_the_way[channel.owner]:
            left_alone.append(channel.label)
        elif keyed.keys and (channel.path, channel.index) not in deleted.get(channel.owner, ()):
            by_owner[channel.owner][channel] = keyed
    return by_owner, list(dict.fromkeys(left_alone))


def note_controls(owners: list[ID], rests: dict[Channel, float]) -> None:
    """Keep which of the face's channels FaceDef plays, so that it knows a curve on one for an offset."""
    for owner in owners:
        own = {channel.place[1:]: rest for channel, rest in rests.items() if channel.owner == owner}
        taken = taken_channels(owner) if own else ()
        polish_store.keep_controls(owner, {address: rest for address, rest in own.items() if address not in taken})


def _deleted(owners: list[ID]) -> dict[ID, dict[Address, float]]:
    """The curves that the user has deleted from an action that plays on."""
    return {owner: abandoned(owner) for owner in owners if our_users(owner)}


def _will_be_active(owner: ID) -> bool:
    data = owner.animation_data
    if data is None:
        return True
    curves = ledger.entries(data.action, slot_of(data)) if data.action else []
    return not data.nla_tracks and (not data.action or (plays_ours(data) and all(each.is_ours for each in curves)))


def _written(name: str, by_owner: dict[ID, Keying]) -> dict[ID, Any]:
    """A new holder of curves for each owner. They keep the settings of those that play now."""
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
            earlier = {entry.address: entry.curve for entry in playing if entry.is_ours}
            for channel, keyed in own.items():
                curve = holder.fcurves.new(channel.path, index=channel.index)
                if source := earlier.get((channel.path, channel.index)):
                    copy_settings(source, curve)
                if keyed.group:
                    curve.group = holder.groups.get(keyed.group) or holder.groups.new(keyed.group)
                assert keyed.keys is not None
                set_keys(curve, keyed.keys)
        on_failure.pop_all()
    return made


def animate(
    name: str,
    frames: Floats,
    curves: Keying,
    owners: list[ID],
    keep: bool = False,
    by_slider: bool = False,
) -> list[str]:
    """Replace FaceDef's animation of the owners with keys at the frames. Gives notes for the user.

    With `keep`, the action stays in the file when later animation replaces it.
    A button also brings back curves that were deleted and strips that were muted; a slider does not.
    """
    strips.stop_tweaking(owners)
    deleted = _deleted(owners) if by_slider else {}
    by_owner, left_alone = _by_owner(curves, owners, deleted)
    made = _written(name, by_owner)
    for owner in owners:
        _start_afresh(owner, made.get(owner), deleted.get(owner, {}), by_slider)
    notes = _retire(owners, made)
    for action in dict.fromkeys(holder.id_data for holder in made.values()):
        served = {owner: holder for owner, holder in made.items() if holder.id_data == action}
        serves_all = LAYERED and len(served) == len(made)
        action.name = f"{name} | {label_of(owners[0] if serves_all else next(iter(served)))}"
        action.use_fake_user = keep
        curves_in = ((owner, holder, curve) for owner, holder in served.items() for curve in holder.fcurves)
        keyed = {channel.place: each for owner in served for channel, each in by_owner[owner].items()}
        own = {
            (place := (owner, curve.data_path, curve.array_index)): ledger.Entry(holder, curve, value_at(*place))
            for owner, holder, curve in curves_in
        }
        ledger.sign(action, list(own.values()), [keyed[place] for place in own])
    for owner, holder in made.items():
        _play(owner, holder, frames)
        if not by_slider:
            strips.unmute(owner)
    muted = [name for owner in owners for name in strips.make_room(owner)]
    if muted:
        notes.append(f"Muted in the NLA, so that nothing plays twice: {listed(muted)}.")
    if left_alone:
        notes.append(f"Left alone, because they have your own keys or drivers: {listed(left_alone)}.")
    return notes


def animate_plainly(name: str, frames: Floats, curves: Curves, owners: list[ID]) -> None:
    """Of something that is no character, and so has no offsets. An action that was edited stays in the file."""
    for action in our_actions(owners):
        action.use_fake_user |= any(entry.is_edited for entry in ledger.entries(action))
    animate(name, frames, {channel: Keyed(Keys.linear(frames, values)) for channel, values in curves.items()}, owners)


def _start_afresh(owner: ID, holder: Any, deleted: dict[Address, float], by_slider: bool) -> None:
    """Put back what FaceDef has keyed, or it would stay frozen at the current frame. Then record the new channels."""
    before = values_before(owner)
    for address in before.keys() - taken_channels(owner) - deleted.keys():
        set_value(owner, *address, before[address])
    # What is gone stays on the record, so that the panel can name it.
    missing = {address: value for address, value in before.items() if by_slider and not resolves(owner, address[0])}
    addresses = [(curve.data_path, curve.array_index) for curve in holder.fcurves] if holder else []
    record(owner, missing | deleted | {address: value_at(owner, *address) for address in addresses})


def rewrite(frames: Floats, curves: Keying, owners: list[ID], hurried: bool) -> bool:
    """Give the playing actions new keys, which is much quicker than replacing them.

    False, with nothing changed, if they are to be kept, play elsewhere too, or have other channels.
    If `hurried`, the frames are only some of all.
    """
    by_owner = _by_owner(curves, owners, _deleted(owners))[0]
    users = {owner: our_users(owner) for owner in owners}
    actions = our_actions(owners)
    if sum(map(len, users.values())) + len(strips.tweaked(owners)) != sum(action.users for action in actions):
        return False
    work: dict[Action, list[tuple[ledger.Entry, Keyed]]] = {action: [] for action in actions}
    is_reduced = any(each.keys is None or each.keys.slopes is not None for each in curves.values())
    for owner in owners:
        wanted = {(channel.path, channel.index): keyed for channel, keyed in by_owner[owner].items()}
        for action, slot in dict.fromkeys((user.action, slot_of(user)) for user in users[owner]):
            for entry in (entry for entry in ledger.entries(action, slot) if entry.is_ours):
                if entry.number < 0:
                    return False
                if entry.address in wanted:
                    work[action].append((entry, wanted.pop(entry.address)))
                elif owner.id_type == "KEY" and not is_reduced:  # a shape key that is no longer wanted is keyed as off
                    work[action].append((entry, Keyed(Keys.linear(frames, np.zeros(len(frames))))))
                else:
                    return False
        if wanted:
            return False
    for action, own in work.items():
        for entry, keyed in own:
            assert keyed.keys is not None
            set_keys(entry.curve, keyed.keys)
        ledger.sign(action, [entry for entry, _ in own], [keyed for _, keyed in own])
        action.update_tag()
    for owner in (owner for owner in owners if users[owner]):
        if not hurried:
            _span(owner, frames)
            strips.make_room(owner)
        replay(owner)
    return True
