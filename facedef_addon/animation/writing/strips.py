"""FaceDef's strip in the NLA, whoever has put it there. Where the user moves, scales or trims it, that stays."""

from typing import Any

from bpy.types import ID, NlaStrip

from ...common.curves import LAYERED
from ...common.playing import TRACK_NAME, ActionUser, our_strips, our_tracks, plays_ours

SPAN = "facedef_span"  # on an owner: the keyed frames that its strip was last made to cover
EARLIER = "facedef_earlier"  # on an action that was pushed down: its slots that hold nothing but an earlier take
SAME_FRAME = 1e-3


def give(user: ActionUser, holder: Any) -> None:
    user.action = holder.id_data
    if LAYERED:
        user.action_slot = holder.slot


def add(owner: ID, holder: Any, first: float, last: float) -> None:
    """Just above an earlier take, if there is one, so that the user's layers over that are over this one too."""
    tracks = owner.animation_data.nla_tracks
    earlier = [track for track in tracks if any(map(_is_an_earlier_take, track.strips))]
    track = tracks.new(prev=earlier[-1]) if earlier else tracks.new()
    track.name = TRACK_NAME
    strip = track.strips.new(holder.id_data.name, int(first), holder.id_data)
    strip.blend_type = "COMBINE"
    strip.use_sync_length = False
    give(strip, holder)
    _set_range(strip, first, last, first)  # a new strip has the length of whichever slot Blender guessed
    owner[SPAN] = first, last


def remove(owner: ID, strip: NlaStrip) -> None:
    data = owner.animation_data
    track = next(track for track in data.nla_tracks if any(each == strip for each in track.strips))
    if len(track.strips) == 1:
        data.nla_tracks.remove(track)
    else:
        track.strips.remove(strip)
    owner.pop(SPAN, None)


def span(owner: ID, first: float, last: float) -> None:
    """Cover new keys. Each keyed frame plays when it did before, and an end that was trimmed stays so.

    Pieces or repeats on one track stay as they are, since they have no room to grow.
    """
    own = our_strips(owner.animation_data)
    if any(sum(strip in own for strip in track.strips) > 1 for track in owner.animation_data.nla_tracks):
        return
    whole = min(strip.action_frame_start for strip in own), max(strip.action_frame_end for strip in own)
    spanned_first, spanned_last = owner.get(SPAN, whole)
    for strip in own:
        own_first = strip.action_frame_start
        own_last = strip.action_frame_end
        start = own_first if own_first > spanned_first + SAME_FRAME else first
        end = own_last if own_last < spanned_last - SAME_FRAME else last
        if end < start:
            continue
        owner[SPAN] = first, last
        if abs(start - own_first) + abs(end - own_last) > SAME_FRAME:
            shift = own_last - end if strip.use_reverse else start - own_first
            _set_range(strip, start, end, strip.frame_start + shift * strip.scale)


def _set_range(strip: NlaStrip, first: float, last: float, start: float) -> None:
    strip.action_frame_end = max(last, strip.action_frame_end)  # each end is clamped by the other
    strip.action_frame_start = first
    strip.action_frame_end = last
    strip.frame_start_ui = start


def mark_as_earlier(strip: NlaStrip) -> None:
    strip.action[EARLIER] = [*strip.action.get(EARLIER, ()), getattr(strip, "action_slot_handle", 0)]


def make_room(owner: ID) -> list[str]:
    """FaceDef's strip adds to those below it, so an earlier take may play only beside it. Gives those it mutes."""
    data = owner.animation_data
    ours = [track.strips[0] for track in our_tracks(data)] if data else []
    muted = []
    for own in ours:
        for strip in (strip for track in data.nla_tracks for strip in track.strips if _is_an_earlier_take(strip)):
            if strip.mute:
                continue
            if strip.frame_start <= own.frame_end and strip.frame_end >= own.frame_start:
                strip.mute = True
                muted.append(strip.name)
            elif (strip.extrapolation, own.extrapolation) != ("NOTHING", "NOTHING"):  # or a held pose would add too
                strip.extrapolation = "NOTHING"
                own.extrapolation = "NOTHING"
    return muted


def _is_an_earlier_take(strip: NlaStrip) -> bool:
    slots = list(strip.action.get(EARLIER, ())) if strip.action else []
    return getattr(strip, "action_slot_handle", 0) in slots


def keep_from_doubling(owners: list[ID]) -> None:
    """At the next key, Blender activates an action that the user has pushed down, if a related block still has it.

    FaceDef has set the active action to Combine, under which that one would play twice.
    """
    animated = [owner.animation_data for owner in owners if owner.animation_data]
    for data in (each for each in animated if each.action_blend_type == "COMBINE" and not each.use_tweak_mode):
        coming = {data.action} if data.action else {each.action for each in animated}
        pushed = (strip for track in data.nla_tracks if not track.mute for strip in track.strips if not strip.mute)
        if any(strip.action in coming - {None} and not plays_ours(strip) for strip in pushed):
            data.action_blend_type = "REPLACE"


def unmute(owner: ID) -> None:
    ours = our_strips(owner.animation_data)
    for track in owner.animation_data.nla_tracks:
        for strip in (each for each in track.strips if each in ours):
            track.mute = False
            strip.mute = False


def tweaked(owners: list[ID]) -> list[ID]:
    """Those on which the user is editing one of FaceDef's strips."""
    animated = (owner for owner in owners if owner.animation_data)
    return [owner for owner in animated if owner.animation_data.use_tweak_mode and plays_ours(owner.animation_data)]


def stop_tweaking(owners: list[ID]) -> None:
    for owner in tweaked(owners):
        owner.animation_data.use_tweak_mode = False
