"""Writing curves as plain actions, beside the user's own animation and never over it."""

import hashlib
import json
from collections import defaultdict
from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Action, FCurve

from facedef.arrays import Floats

from .arrays import read
from .curves import LAYERED, Curves, fcurves, holders, label_of, new_holder, set_keys

TRACK_NAME = "FaceDef"
FINGERPRINT = "facedef_fingerprint"  # on an action: its curves as FaceDef left them
BEFORE = "facedef_before"  # on an action: FaceDef's channels, and the values that they had without it
Player = Any  # animation data or an NLA strip: what has an `action`


def _slot(player: Player) -> Any:
    return getattr(player, "action_slot", None)


def _own_curves(action: Action, slot: Any = None) -> list[tuple[Any, FCurve, float | None]]:
    """Each curve with its holder and its channel's earlier value, which is None for a curve that the user added."""
    before, found = json.loads(action.get(BEFORE, "{}")), []
    for holder in holders(action):
        suffix = _suffix(holder)
        for curve in holder.fcurves:
            name = _entry(curve)
            found.append((holder, curve, before.pop(name + suffix if name + suffix in before else name, None)))
    # Renaming a key or a bone renames its curves. They are still ours, and stand for the entries that are left over.
    for place, (holder, curve, value) in enumerate(found if before else ()):
        if value is None and "]" in curve.data_path:
            ending = _entry(curve).rpartition("]")[2]
            endings = ending, ending + _suffix(holder)
            name = next((name for name in before if name.rpartition("]")[2] in endings), "")
            found[place] = holder, curve, before.pop(name, None)
    return [each for each in found if slot is None or each[0].slot == slot]


def _entry(curve: FCurve) -> str:
    """A curve's name in BEFORE, which goes on with its holder's suffix."""
    return f"{curve.data_path} {curve.array_index}"


def _suffix(holder: Any) -> str:
    return f" {holder.slot_handle}" if LAYERED and len(holder.id_data.slots) > 1 else ""


def _fingerprint(action: Action) -> str:
    digest = hashlib.sha1(usedforsecurity=False)
    for _, curve, before in _own_curves(action):
        if before is not None:
            digest.update(f"{curve.data_path}{curve.array_index}{len(curve.modifiers)}{curve.mute}".encode())
            digest.update(read(curve.keyframe_points, "co", 2).tobytes())
            digest.update(read(curve.keyframe_points, "interpolation", 1, np.int32).tobytes())
    return digest.hexdigest()


def is_ours(action: Action | None) -> bool:
    return action is not None and FINGERPRINT in action


def _our_tracks(data: bpy.types.AnimData) -> list[bpy.types.NlaTrack]:
    tracks = (track for track in data.nla_tracks if track.name.startswith(TRACK_NAME) and len(track.strips) == 1)
    return [track for track in tracks if is_ours(track.strips[0].action)]


def _our_players(owner: ID) -> list[Player]:
    data = owner.animation_data
    if data is None:
        return []
    return [data] * is_ours(data.action) + [track.strips[0] for track in _our_tracks(data)]


def our_paths(owner: ID) -> set[str]:
    """What FaceDef's actions move on an owner."""
    return {curve.data_path for player in _our_players(owner) for curve in fcurves(player.action, _slot(player))}


def _our_actions(owners: list[ID]) -> list[Action]:
    return list(dict.fromkeys(player.action for owner in owners for player in _our_players(owner)))


def is_edited(action: Action) -> bool:
    return action[FINGERPRINT] != _fingerprint(action)


def edited_action(owners: list[ID]) -> Action | None:
    return next(filter(is_edited, _our_actions(owners)), None)


def taken_channels(owner: ID) -> set[tuple[str, int]]:
    """What the user's drivers and active action control, and FaceDef therefore leaves alone."""
    data = owner.animation_data
    if data is None:
        return set()
    curves = list(data.drivers)
    if data.action:
        curves += [curve for _, curve, before in _own_curves(data.action, _slot(data)) if before is None]
    return {(curve.data_path, curve.array_index) for curve in curves}


def animated_paths(owner: ID) -> set[str]:
    """Everything that a driver, the active action or an NLA strip moves."""
    data = owner.animation_data
    if data is None:
        return set()
    actions = [data.action, *(strip.action for track in data.nla_tracks for strip in track.strips)]
    return {curve.data_path for curves in (data.drivers, *map(fcurves, filter(None, actions))) for curve in curves}


def _retire(owners: list[ID]) -> list[str]:
    """Take FaceDef's earlier animation off the owners. Hand edits are kept in an action, which the notes name.

    Where the user has added curves to an action, it becomes theirs and plays on with those alone.
    """
    earlier, notes = _our_actions(owners), []
    for owner in owners:
        for player in _our_players(owner):
            curves = _own_curves(player.action, _slot(player))
            for _, curve, before in curves:
                if before is not None:  # or the channel would stay frozen at the current frame
                    _set_value(owner, curve, before)
            if all(before is not None for *_, before in curves):
                _stop(owner.animation_data, player)
    for action in earlier:
        curves = _own_curves(action)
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


def _stop(data: bpy.types.AnimData, player: Player) -> None:
    if player == data:
        data.action = None
    else:
        data.nla_tracks.remove(next(track for track in _our_tracks(data) if track.strips[0] == player))


def _value(owner: ID, curve: FCurve) -> float:
    value = owner.path_resolve(curve.data_path)
    return value if isinstance(value, float | int) else value[curve.array_index]


def _set_value(owner: ID, curve: FCurve, value: float) -> None:
    path, _, name = curve.data_path.rpartition(".")
    try:
        holder = owner.path_resolve(path) if path else owner
    except ValueError:  # the key or bone has been deleted
        return
    if isinstance(getattr(holder, name), float):
        setattr(holder, name, value)
    else:
        getattr(holder, name)[curve.array_index] = value


def _play(owner: ID, holder: Any, frames: Floats) -> None:
    """As the active action, or on an NLA track where the user has animation of their own."""
    player = data = owner.animation_data or owner.animation_data_create()
    action = holder.id_data
    if data.action or data.nla_tracks:
        track = data.nla_tracks.new()
        track.name = TRACK_NAME
        player = track.strips.new(action.name, int(frames[0]), action)
        player.blend_type = "COMBINE"
    else:
        data.action = action
    if LAYERED:
        player.action_slot = holder.slot
    if player != data:  # a new strip has the length of whichever slot Blender guessed
        _span(player, float(frames[0]), float(frames[-1]))


def _by_owner(curves: Curves, owners: list[ID]) -> tuple[dict[ID, Curves], list[str]]:
    """The curves that are FaceDef's to write, and the labels of the others."""
    by_owner: dict[ID, Curves] = defaultdict(dict)
    taken, left_alone = {owner: taken_channels(owner) for owner in owners}, []
    for channel, values in curves.items():
        if (channel.path, channel.index) in taken[channel.owner]:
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
    notes = _retire(owners)
    for action in dict.fromkeys(holder.id_data for holder in made.values()):
        served = {owner: holder for owner, holder in made.items() if holder.id_data == action}
        action.name = f"{name} | {label_of(owners[0] if LAYERED else next(iter(served)))}"
        before = {
            _entry(c) + _suffix(holder): _value(owner, c) for owner, holder in served.items() for c in holder.fcurves
        }
        action[BEFORE], action.use_fake_user = json.dumps(before), keep
        action[FINGERPRINT] = _fingerprint(action)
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
    players, actions = {owner: _our_players(owner) for owner in owners}, _our_actions(owners)
    if sum(map(len, players.values())) != sum(action.users for action in actions):
        return False
    for owner, own in players.items():
        wanted = {(channel.path, channel.index): values for channel, values in by_owner[owner].items()}
        for player in own:
            for _, curve, before in _own_curves(player.action, _slot(player)):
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
        action[FINGERPRINT] = _fingerprint(action)
        action.update_tag()
    for owner, own in players.items():
        for strip in (player for player in own if player != owner.animation_data):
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


def listed(names: list[str], most: int = 6) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
