"""The animator's own curves in NLA layers over FaceDef's. Blender itself plays them, so they are only read here."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from bpy.types import ID, FCurve

from ...common import ledger, polish_store
from ...common.curves import split_path
from ...common.playing import our_strips, plays_ours, slot_of
from ..timing import StripTime


@dataclass(frozen=True, eq=False)
class Layered:
    owner: ID
    holder: Any
    curve: FCurve
    blend: str
    time: StripTime

    @property
    def span(self) -> tuple[float, float]:
        """In played frames."""
        first, last = sorted(map(self.time.played, self.curve.range()))
        return first, last


def curves_over(owners: Iterable[ID]) -> Iterator[Layered]:
    """Those on the face's controls. What turns the head is the body's animation, and is left out."""
    for owner in owners:
        data = owner.animation_data
        ours = our_strips(data) if data else []
        if not ours:
            continue
        tracks = list(data.nla_tracks)
        above = tracks[1 + max(index for index, track in enumerate(tracks) if any(s in ours for s in track.strips)) :]
        strips = (strip for track in above if not track.mute for strip in track.strips if not strip.mute)
        users = [(strip, strip.blend_type, StripTime.of(strip)) for strip in strips]
        controls = polish_store.controls(owner)
        for user, blend, time in [*users, *[(data, data.action_blend_type, StripTime())] * (not data.use_tweak_mode)]:
            for entry in ledger.entries(user.action, slot_of(user)) if user.action and not plays_ours(user) else ():
                if entry.address in controls and not entry.curve.is_empty:
                    yield Layered(owner, entry.holder, entry.curve, blend, time)


def clear(layered: Layered, first: float, last: float) -> None:
    """Between two played frames."""
    time = layered.time
    layered.holder.id_data.update_tag()
    _clear(layered, *sorted(time.keyed_start + (frame - time.played_start) / time.scale for frame in (first, last)))


def _clear(layered: Layered, first: float, last: float) -> None:
    curve = layered.curve
    points = curve.keyframe_points
    if all(first <= frame <= last for frame in curve.range()):
        layered.holder.fcurves.remove(curve)
        return
    wanted = {}
    if layered.blend != "REPLACE":  # which no value switches off
        wanted = {frame: curve.evaluate(frame) for frame in (first - 1, last + 1) if math.isfinite(frame)}
        wanted |= {frame: _neutral(layered) for frame in (first, last) if math.isfinite(frame)}
    for index in reversed(range(len(points))):
        if first <= points[index].co.x <= last:
            points.remove(points[index])
    for frame, value in wanted.items():
        points.insert(frame, value)
    curve.update()


def _neutral(layered: Layered) -> float:
    """The value with which a layer changes nothing."""
    if layered.blend != "COMBINE":
        return float(layered.blend == "MULTIPLY")
    parent, name, is_custom = split_path(layered.curve.data_path)
    holder = layered.owner.path_resolve(parent) if parent else layered.owner
    if is_custom:
        return float(holder.id_properties_ui(name).as_dict().get("default", 0.0))
    described = holder.bl_rna.properties[name]
    return float(described.default_array[layered.curve.array_index] if described.is_array else described.default)
