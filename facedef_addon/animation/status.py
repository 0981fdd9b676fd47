"""What the panel must say when a character does not play what its layers show. It is read from the character."""

from bpy.types import ID

from ..character.selection import Character
from ..common.curves import label_in, listed
from ..common.ownership import abandoned, edited_action, missing_paths, recorded
from ..common.playing import all_users, our_tracks, pushed_down
from .strips import tweaked

PAUSED = "The sliders are paused"


def pause(character: Character) -> str:
    """Why the sliders must leave the animation alone. Empty if they need not."""
    owners = character.animated
    if edited := edited_action(owners):
        return f"{PAUSED}, because you have edited '{edited.name}'."
    if strips := pushed_down(owners):
        return f"{PAUSED}, because '{strips[0].action.name}' plays in the NLA."
    if tweaking := tweaked(owners):
        return f"{PAUSED} while you tweak '{tweaking[0].animation_data.action.name}' in the NLA."
    return ""


def remarks(character: Character) -> list[str]:
    """What does not play, though the sliders work."""
    owners = character.animated
    cleared = [owner for owner in owners if not all_users(owner) and recorded(owner)]
    deleted = [path for owner in owners if owner not in cleared for path, _ in abandoned(owner)]
    missing = [path for owner in owners for path in missing_paths(owner)]
    found = []
    if silent := [owner for owner in owners if owner in cleared or _is_muted(owner)]:
        names = list(dict.fromkeys(owner.user.name if owner.id_type == "KEY" else owner.name for owner in silent))
        found.append(f"FaceDef's animation of {listed(names)} has been removed or muted.")
    if deleted:
        found.append(f"You have deleted the curves of {_labels(deleted)}.")
    if missing:
        found.append(f"Deleted or renamed, and so no longer played: {_labels(missing)}.")
    return found


def _is_muted(owner: ID) -> bool:
    data = owner.animation_data
    tracks = our_tracks(data) if data else []
    if not tracks:
        return False
    is_hidden = not data.use_nla or any(track.is_solo for track in data.nla_tracks if track not in tracks)
    return is_hidden or any(track.mute or track.strips[0].mute for track in tracks)


def _labels(paths: list[str]) -> str:
    return listed(list(dict.fromkeys(map(label_in, paths))))
