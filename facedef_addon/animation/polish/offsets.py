"""Offsets: what the animator has keyed on FaceDef's curves, less what FaceDef had put there.

They are read from the curves before those are written again, and are added to the new ones. Frames are keyed ones.
"""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
from bpy.types import ID, Action, FCurve

from facedef.common.arrays import Floats
from facedef.controls.bezier import Keys

from ...common import ledger, polish_store, written
from ...common.arrays import read
from ...common.curves import Channel, Curves, Place, label_in, resolves
from ...common.ownership import abandoned, recorded
from ...common.playing import our_users, slot_of
from ...common.polish_store import Address, Offset

Offsets = dict[Place, Offset]
ROUNDING = 2e-5  # of a curve's largest value
NEAREST_KEYS = 0.011  # frames; Blender merges keys that are nearer


def gather(owners: Iterable[ID]) -> Offsets:
    """As they are now. An owner keeps them too, for the time in which no curve holds them."""
    found: Offsets = {}
    for owner in owners:
        own = polish_store.offsets(owner)
        if users := our_users(owner):
            for address in own.keys() & abandoned(owner).keys() if own else ():
                del own[address]
            for action, slot in dict.fromkeys((user.action, slot_of(user)) for user in users):
                _read(owner, action, slot, own)
            polish_store.keep_offsets(owner, own)
        found |= {(owner, *address): offset for address, offset in own.items()}
    return found


def keep(owners: Iterable[ID], offsets: Offsets) -> None:
    for owner in owners:
        polish_store.keep_offsets(owner, {place[1:]: each for place, each in offsets.items() if place[0] == owner})


def _read(owner: ID, action: Action, slot: object, offsets: dict[Address, Offset]) -> None:
    entries = ledger.entries(action, slot)
    if not all(entry.is_ours for entry in entries) and _adopt(owner, action, slot):
        entries = ledger.entries(action, slot)
    record = written.Record(action)
    for entry in entries:
        if entry.before is None or not (entry.number == ledger.AT_REST or 0 <= entry.number < record.count):
            continue
        if entry.number == ledger.AT_REST:
            keys = edit_of(entry.curve, Keys(np.array(entry.curve.range()[:1]), np.array([entry.before])))
        else:
            keys = record.offset(entry.number)
            if entry.is_edited:
                keys = summed(keys, edit_of(entry.curve, record.keys(entry.number)))
        if keys:
            offsets[entry.address] = Offset(keys, entry.before)
        else:
            offsets.pop(entry.address, None)


def _adopt(owner: ID, action: Action, slot: object) -> bool:
    """A new curve on a control that FaceDef plays, but that needed no curve, is all offset. Gives whether any is.

    Keying a handle also keys its locked channels. Those curves do nothing, and are removed.
    """
    played = recorded(owner)
    idle = {address: rest for address, rest in polish_store.controls(owner).items() if address not in played}
    are_handles = owner.id_type == "OBJECT" and owner.facedef.handles_of is not None
    entries = ledger.entries(action)
    others = [entry for entry in entries if not entry.is_ours and (slot is None or entry.holder.slot == slot)]
    adopted = [entry for entry in others if entry.address in idle]
    for entry in adopted:
        entry.before = idle[entry.address]
        entry.number = ledger.AT_REST
    if adopted:
        ledger.keep(action, [entry for entry in entries if entry.is_ours])
    locked = [entry for entry in others if are_handles and not entry.is_ours and _is_at_rest(entry.curve)]
    for entry in (entry for entry in locked if entry.address not in played):
        entry.holder.fcurves.remove(entry.curve)
    return bool(adopted or locked)


def _is_at_rest(curve: FCurve) -> bool:
    values = read(curve.keyframe_points, "co", 2)[:, 1]
    return curve.data_path.startswith("pose.") and bool((values == curve.data_path.endswith(".scale")).all())


def edit_of(curve: FCurve, before: Keys) -> Keys | None:
    """What a curve's keys add to some others. Its modifiers stay on it, so they are no part of that."""
    own = read(curve.keyframe_points, "co", 2)[:, 0].astype(float)
    if not len(own):
        return None
    frames = with_whole_frames(np.union1d(own, before.frames))
    with ExitStack() as restore:
        for modifier in (each for each in curve.modifiers if not each.mute):
            restore.callback(setattr, modifier, "mute", False)
            modifier.mute = True
        values = np.fromiter(map(curve.evaluate, frames.tolist()), float)  # no bulk form
    return difference(frames, values, before.at(frames))


def with_whole_frames(frames: Floats) -> Floats:
    return joined(frames, np.arange(np.ceil(frames[0]), frames[-1]))


def joined(frames: Floats, others: Floats) -> Floats:
    """Rising frames, with those others that are not on top of one."""
    others = np.unique(others)
    others = others[np.diff(others, prepend=-np.inf) > NEAREST_KEYS]
    after = np.searchsorted(frames, others)
    gaps = np.abs(frames[np.array([after - 1, after]).clip(0, len(frames) - 1)] - others).min(axis=0)
    return np.union1d(frames, others[gaps > NEAREST_KEYS])


def difference(frames: Floats, values: Floats, before: Floats) -> Keys | None:
    rounding = ROUNDING * max(float(np.abs(values).max()), float(np.abs(before).max()), 1e-3)
    change = np.where(np.abs(values - before) > rounding, values - before, 0)
    if not change.any():
        return None
    keys = Keys.linear(frames, change, rounding / 2)
    changes = np.flatnonzero(np.abs(np.diff(keys.values)) > rounding)
    inner = slice(changes[0], changes[-1] + 2) if len(changes) else slice(0, 1)  # its ends are held anyway
    return Keys(keys.frames[inner], keys.values[inner])


def summed(one: Keys | None, other: Keys | None) -> Keys | None:
    if one is None or other is None:
        return one or other
    frames = joined(other.frames, one.frames)
    return difference(frames, one.at(frames), -other.at(frames))


def applied(frames: Floats, curves: Curves, offsets: Offsets, in_window: bool) -> tuple[Floats, Curves]:
    """With the offsets, and with frames for their keys too, unless only a window of frames is wanted."""
    offsets = {place: each for place, each in offsets.items() if resolves(*place[:2])}
    if not offsets:
        return frames, curves
    more = np.concatenate([each.keys.frames for each in offsets.values()])
    wanted = joined(frames, more[(more > frames[0]) & (more < frames[-1])] if in_window else more)
    if len(wanted) > len(frames):
        curves = {channel: np.interp(wanted, frames, values) for channel, values in curves.items()}
    channels = {channel.place: channel for channel in curves}
    curves = dict(curves)
    for place, offset in offsets.items():
        channel = channels.get(place) or Channel(*place, label_in(place[1]))
        curves[channel] = curves.get(channel, offset.rest) + offset.keys.at(wanted)
    return wanted, curves


def cleared(offsets: Offsets, first: float, last: float) -> Offsets:
    """Zero from one frame to another, and as they were from a frame further out."""
    left = {}
    for place, offset in offsets.items():
        edges = np.array([first - 1, first, last, last + 1])
        edges = edges[np.isfinite(edges)]
        own = offset.keys.frames
        frames = np.union1d(edges, own[(own < first - 1) | (own > last + 1)])
        values = offset.keys.at(frames) * ((frames < first) | (frames > last))
        if len(frames) and (keys := difference(frames, values, 0 * values)):
            left[place] = replace(offset, keys=keys)
    return left


def stretched(offsets: Offsets, starts: list[float], factor: float) -> Offsets:
    """For another frame rate. Each key keeps its seconds from the start of the layer that it is in."""
    pivots = np.sort(starts)
    moved = {}
    for place, offset in offsets.items():
        own = pivots[(np.searchsorted(pivots, offset.keys.frames, "right") - 1).clip(0)]
        frames, order = np.unique(own + (offset.keys.frames - own) * factor, return_index=True)
        moved[place] = replace(offset, keys=Keys(frames, offset.keys.values[order]))
    return moved


def spans(keys: Keys) -> list[tuple[float, float]]:
    """The frames between which it is not zero. An end that is held is infinite."""
    frames = np.r_[-np.inf, keys.frames, np.inf]
    is_on = np.pad(keys.values != 0, 1, "edge")
    edges = np.diff(np.r_[0, is_on[:-1] | is_on[1:], 0])
    return list(zip(frames[edges > 0].tolist(), frames[edges < 0].tolist(), strict=True))
