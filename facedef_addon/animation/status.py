"""What the panel says of a character: what does not play, and where it has offsets. It is read from the character."""

import json
import math
from collections import defaultdict

from bpy.types import ID, Scene

from ..character.selection import Character
from ..common.curves import label_in, listed
from ..common.ownership import abandoned, missing_paths, recorded
from ..common.playing import our_strips, our_users
from .polish import offsets, own_layers
from .polish.offsets import Offsets
from .timing import stretch_of, strip_time

NEAR = 3  # frames; offsets of one control that are no further apart are listed as one


def remarks(character: Character) -> list[str]:
    """What does not play, though the sliders work."""
    owners = character.animated
    cleared = [owner for owner in owners if not our_users(owner) and recorded(owner)]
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
    strips = our_strips(data) if data else []
    tracks = [track for track in data.nla_tracks if any(each in strips for each in track.strips)] if strips else []
    if not tracks:
        return False
    is_hidden = not data.use_nla or any(track.is_solo for track in data.nla_tracks if track not in tracks)
    return is_hidden or any(each.mute for each in (*tracks, *strips))


def _labels(paths: list[str]) -> str:
    return listed(list(dict.fromkeys(map(label_in, paths))))


def offset_rows(scene: Scene, character: Character, own: Offsets) -> str:
    """JSON: a control's name, and the timeline's first and last frame of an offset; null where that is held."""
    strip = strip_time(scene, character.owner)
    spans: dict[str, list[list[float]]] = defaultdict(list)
    for (_, path, _), offset in own.items():
        spans[control_in(path)] += [sorted(map(strip.played, span)) for span in offsets.spans(offset.keys)]
    for each in own_layers.curves_over(character.animated):
        spans[control_in(each.curve.data_path)].append(list(each.span))
    rows = []
    for name, found in spans.items():
        merged: list[list[float]] = []
        for first, last in sorted(found):
            if merged and first <= merged[-1][1] + NEAR:
                merged[-1][1] = max(merged[-1][1], last)
            else:
                merged.append([first, last])
        rows += [
            [name, *(round(at * stretch_of(scene)) if math.isfinite(at) else None for at in span)] for span in merged
        ]
    return json.dumps(rows) if rows else ""


def control_in(path: str) -> str:
    """A bone's properties count as the bone."""
    return label_in(path.partition('"][')[0] + '"]' if path.startswith("pose.") and '"][' in path else path)
