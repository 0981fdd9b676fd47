"""Where FaceDef's actions play. Light enough for a panel to call as it draws."""

from typing import Any

from bpy.types import ID, Action, AnimData, NlaStrip, NlaTrack

TRACK_NAME = "FaceDef"
LEDGER = "facedef_curves"  # on an action: see ledger.py
OLD_FINGERPRINT = "facedef_fingerprint"  # in its place, on an action of an earlier release
WRITTEN = "facedef_written"  # on an action: see written.py
SLOTS = "facedef_slots"  # on an action: the handles of those that FaceDef made
KEYED = "facedef_keyed"  # on an owner: the path, the index and the earlier value of each channel that FaceDef keyed
ActionUser = Any  # animation data or an NLA strip: what has an `action`


def slot_of(user: ActionUser) -> Any:
    return getattr(user, "action_slot", None)


def is_ours(action: Action | None) -> bool:
    return action is not None and (LEDGER in action or OLD_FINGERPRINT in action)


def plays_ours(user: ActionUser) -> bool:
    """When a user sets a first key, Blender may add a slot for it to the action of a related block."""
    if not is_ours(user.action):
        return False
    return SLOTS not in user.action or getattr(user, "action_slot_handle", 0) in user.action[SLOTS].to_list()


def our_tracks(data: AnimData) -> list[NlaTrack]:
    tracks = (track for track in data.nla_tracks if track.name.startswith(TRACK_NAME) and len(track.strips) == 1)
    return [track for track in tracks if plays_ours(track.strips[0])]


def pushed_strips(data: AnimData) -> list[NlaStrip]:
    """Those in which the user plays one of FaceDef's actions. A locked track, such as a stash, is theirs alone."""
    own = our_tracks(data)
    tracks = (track for track in data.nla_tracks if not track.lock and track not in own)
    return [strip for track in tracks for strip in track.strips if plays_ours(strip)]


def our_strips(data: AnimData) -> list[NlaStrip]:
    return [*(track.strips[0] for track in our_tracks(data)), *pushed_strips(data)]


def our_users(owner: ID) -> list[ActionUser]:
    """Those that follow the layers."""
    data = owner.animation_data
    if data is None:
        return []
    is_active = plays_ours(data) and not data.use_tweak_mode  # a strip that is tweaked lends its action
    return [data] * is_active + our_strips(data)


def our_actions(owners: list[ID]) -> list[Action]:
    return list(dict.fromkeys(user.action for owner in owners for user in our_users(owner)))
