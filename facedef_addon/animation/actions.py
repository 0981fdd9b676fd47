"""Writing curves as plain actions, beside the user's own animation and never over it."""

import json
from collections import defaultdict
from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np
from bpy.types import ID

from facedef.common.arrays import Floats

from ..common.curves import LAYERED, Curves, label_of, listed, new_holder, set_keys, set_value, value_at
from ..common.ownership import (
    BEFORE,
    FINGERPRINT,
    TRACK_NAME,
    ActionUser,
    blocked_channels,
    entry_name,
    fingerprint,
    is_edited,
    our_actions,
    our_tracks,
    our_users,
    own_curves,
    pushed_down,
    slot_of,
    slot_suffix,
    taken_channels,
)


def _retire(owners: list[ID]) -> list[str]:
    """Take FaceDef's earlier animation off the owners. Hand edits are kept in an action, which the notes name.

    Where the user has added curves to an action, it becomes theirs and plays on with those alone.
    """
    earlier, notes = our_actions(owners), []
    for owner in owners:
        for user in our_users(owner):
            curves = own_curves(user.action, slot_of(user))
            for _, curve, before in curves:
                if before is not None:  # or the channel would stay frozen at the current frame
                    set_value(owner, curve.data_path, curve.array_index, before)
            if all(before is not None for *_, before in curves):
                _stop(owner.animation_data, user)
    for action in earlier:
        curves = own_curves(action)
        shared = any(before is None for *_, before in curves)
        if is_edited(action) or (shared and action.use_fake_user):
            kept = action.copy() if shared else action
            kept.use_fake_user = True
            notes += [f"Your edits are kept in the action '{kept.name}'."] * is_edited(action)
        if shared:
            for holder, curve, before in curves:
                if before is not None:
                    holder.fcurves.remove(curve)
            del action[FINGERPRINT], action[BEFORE]
        elif action.users == 0:
            bpy.data.actions.remove(action)
    return notes


def _hand_over(owners: list[ID], frames: Floats) -> list[str]:
    """Actions that were pushed down are the user's from now on. One that would play under the new one is muted."""
    strips = pushed_down(owners)
    under = [strip for strip in strips if strip.frame_start < frames[-1] and strip.frame_end > frames[0]]
    for strip in under:
        strip.mute = True
    for action in {strip.action for strip in strips}:
        del action[FINGERPRINT], action[BEFORE]
    return [f"Muted in the NLA, so that nothing plays twice: {listed([each.name for each in under])}."] * bool(under)


def _stop(data: bpy.types.AnimData, user: ActionUser) -> None:
    if user == data:
        data.action = None
    else:
        data.nla_tracks.remove(next(track for track in our_tracks(data) if track.strips[0] == user))


def _play(owner: ID, holder: Any, frames: Floats) -> None:
    """As the active action, or on an NLA track where the user has animation of their own."""
    user = data = owner.animation_data or owner.animation_data_create()
    action = holder.id_data
    if data.action or data.nla_tracks:
        track = data.nla_tracks.new()
        track.name = TRACK_NAME
        user = track.strips.new(action.name, int(frames[0]), action)
        user.blend_type = "COMBINE"
        if data.action_blend_type == "REPLACE" and not taken_channels(owner).isdisjoint(
            (curve.data_path, curve.array_index) for curve in holder.fcurves
        ):
            data.action_blend_type = "COMBINE"  # the active action is above all tracks, and would hide this one
    else:
        data.action = action
    if LAYERED:
        user.action_slot = holder.slot
    if user != data:  # a new strip has the length of whichever slot Blender guessed
        _span(user, float(frames[0]), float(frames[-1]))


def _by_owner(curves: Curves, owners: list[ID]) -> tuple[dict[ID, Curves], list[str]]:
    """The curves that are FaceDef's to write, and the labels of the others."""
    by_owner: dict[ID, Curves] = defaultdict(dict)
    taken, left_alone = {owner: taken_channels(owner) for owner in owners}, []
    blocked = {owner: blocked_channels(owner) for owner in owners}
    for channel, values in curves.items():
        if (channel.path, channel.index) in (blocked if channel.adds else taken)[channel.owner]:
            left_alone.append(channel.label)
        else:
            by_owner[channel.owner][channel] = values
    return by_owner, list(dict.fromkeys(left_alone))


def animate(
    name: str, frames: Floats, curves: Curves, owners: list[ID], tolerance: float = 0.0, keep: bool = False
) -> list[str]:
    """Replace FaceDef's animation of the owners with keys at the frames. Gives notes for the user.

    With `keep`, the action stays in the file when later animation replaces it.
    """
    by_owner, left_alone = _by_owner(curves, owners)
    made: dict[ID, Any] = {}
    with ExitStack() as on_failure:
        for owner, own in by_owner.items():
            if not (LAYERED and made):
                action = bpy.data.actions.new(name)
                on_failure.callback(bpy.data.actions.remove, action)
            made[owner] = holder = new_holder(action, owner)
            for channel, values in own.items():
                curve = holder.fcurves.new(channel.path, index=channel.index)
                if channel.path.startswith("pose."):
                    curve.group = holder.groups.get(channel.label) or holder.groups.new(channel.label)
                set_keys(curve, frames, values, tolerance)
        on_failure.pop_all()
    notes = _retire(owners) + _hand_over(owners, frames)
    for action in dict.fromkeys(holder.id_data for holder in made.values()):
        served = {owner: holder for owner, holder in made.items() if holder.id_data == action}
        action.name = f"{name} | {label_of(owners[0] if LAYERED else next(iter(served)))}"
        before = {
            entry_name(c) + slot_suffix(holder): value_at(owner, c.data_path, c.array_index)
            for owner, holder in served.items()
            for c in holder.fcurves
        }
        action[BEFORE], action.use_fake_user = json.dumps(before), keep
        action[FINGERPRINT] = fingerprint(action)
    for owner, holder in made.items():
        _play(owner, holder, frames)
    if left_alone:
        notes.append(f"Left alone, because they have your own keys or drivers: {listed(left_alone)}.")
    return notes


def rewrite(frames: Floats, curves: Curves, owners: list[ID]) -> bool:
    """Give the playing actions new keys, which is much quicker than replacing them. They must hold no hand edits.

    False, with nothing changed, if they are to be kept, play elsewhere too, or have other channels.
    """
    by_owner, work = _by_owner(curves, owners)[0], []
    users, actions = {owner: our_users(owner) for owner in owners}, our_actions(owners)
    if sum(map(len, users.values())) != sum(action.users for action in actions):
        return False
    for owner, own in users.items():
        wanted = {(channel.path, channel.index): values for channel, values in by_owner[owner].items()}
        for user in own:
            for _, curve, before in own_curves(user.action, slot_of(user)):
                if before is not None:
                    unused = np.zeros(len(frames)) if owner.id_type == "KEY" else None
                    if (values := wanted.pop((curve.data_path, curve.array_index), unused)) is None:
                        return False
                    work.append((curve, values))
        if wanted:
            return False
    for curve, values in work:
        set_keys(curve, frames, values)
    for action in actions:
        action[FINGERPRINT] = fingerprint(action)
        action.update_tag()
    for owner, own in users.items():
        for strip in (user for user in own if user != owner.animation_data):
            _span(strip, float(frames[0]), float(frames[-1]))
        if own:
            owner.update_tag(refresh={"TIME"} if owner.id_type == "OBJECT" else set())
    return True


def _span(strip: bpy.types.NlaStrip, first: float, last: float) -> None:
    if (
        abs(strip.action_frame_start - first) + abs(strip.action_frame_end - last) + abs(strip.frame_start - first)
        > 1e-3
    ):
        strip.action_frame_end = max(last, strip.action_frame_end)  # each end is clamped by the other
        strip.action_frame_start, strip.action_frame_end = first, last
        strip.frame_start_ui = first
