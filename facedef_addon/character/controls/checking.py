"""Whether a character does what its controls promise. It is posed in place, evaluated, and put back."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass

import bpy
import numpy as np
from scipy.spatial import cKDTree

from facedef import FaceDefError
from facedef.binding.binding import Binding
from facedef.binding.samples import JAW, SKIN
from facedef.common import arkit
from facedef.common.arrays import Floats, Ints
from facedef.common.units import MM
from facedef.transfer.expressions import NAMES

from ...common.arrays import read, transformed
from ...common.curves import Curves, set_value, value_at
from ..body import Body

TRIED = np.array(
    [np.isin(range(len(NAMES)), arkit.channels(stem)) * 1.0 for stem in ("eyeBlink", "jawOpen", "mouthSmile")]
)
STILL = 1e-4  # of the face's size
LEAST_CLOSURE = 0.5  # the share of an eye's opening that a blink must shut
LEAST_OPENING = 3 * MM  # that the jaw must part the lips
LEAST_SMILE = 1.5 * MM
AROUND = 25 * MM  # from an eye's or the mouth's edge, within which anything that moves is a part of it
MOST_AROUND = 1500  # vertices
LEAST_FOLLOWING = 0.2  # the share of the chin's travel that the lower teeth must make


def free(body: Body, curves: Curves, undo: ExitStack) -> list[str]:
    """Put right the settings under which the curves would move nothing. Gives notes."""
    owners = {channel.owner for channel in curves}
    notes = []
    posed = {channel.owner for channel in curves if channel.path.startswith("pose.") and "]." in channel.path}
    for item in body.character.meshes:
        if item.show_only_shape_key and item.data.shape_keys:
            notes.append(f"A shape key of {item.name} was pinned, which hid the others; it is unpinned.")
            _change(item, "show_only_shape_key", False, undo)
    for keys in filter(None, (item.data.shape_keys for item in body.character.meshes)):
        # Blender never again runs a driver that once failed, as one does that is made before its property is seen.
        for curve in (each for each in getattr(keys.animation_data, "drivers", ()) if not each.driver.is_valid):
            for target in (target for each in curve.driver.variables for target in each.targets if target.id):
                target.id.update_tag()
            curve.driver.is_valid = True
            keys.update_tag()
    for armature in (each for each in posed if each.data.pose_position == "REST"):
        if armature.data.library:
            raise FaceDefError(
                f"{armature.name} is in Rest Position in the file that it is linked from, so it cannot move."
            )
        notes.append(f"{armature.name} was in Rest Position; it is now in Pose Position.")
        _change(armature.data, "pose_position", "POSE", undo)
    for owner in (owner for owner in owners if owner.animation_data):
        data = owner.animation_data
        if (
            data.use_tweak_mode
            or any(track.is_solo for track in data.nla_tracks)
            or (not data.use_nla and (data.action or data.nla_tracks))
        ):
            notes.append(
                f"The take may not play: switch the NLA of {owner.name} on, leave Tweak Mode, and solo no track."
            )
    return notes


def _change(holder: bpy.types.ID, name: str, value: object, undo: ExitStack) -> None:
    undo.callback(setattr, holder, name, getattr(holder, name))
    setattr(holder, name, value)


@dataclass(frozen=True)
class Trial:
    notes: list[str]
    failures: int = 0  # of the blink, the open jaw and the smile


def _around(body: Body, binding: Binding) -> list[Ints]:
    """The vertices round each of the three openings, of whatever part."""
    points = binding.placement.undo(body.mesh.vertices)
    edges = points[binding.samples.vertices[binding.samples.pairs]].reshape(3, -1, 3)
    near = [np.flatnonzero(np.isfinite(cKDTree(edge).query(points, distance_upper_bound=AROUND)[0])) for edge in edges]
    return [each[:: len(each) // MOST_AROUND + 1] for each in near]


def check(body: Body, binding: Binding | None, face: Ints, curves_for: Callable[[Floats], Curves]) -> Trial:
    """Raises FaceDefError if the face stands still."""
    groups = [binding.samples.vertices, *_around(body, binding)] if binding else [face]
    vertices = np.concatenate(groups)
    curves = curves_for(np.vstack([0 * TRIED[0], TRIED, 0.3 + 0 * TRIED[0]]))
    bpy.context.view_layer.update()
    with ExitStack() as cleanup:
        for channel in curves:
            cleanup.callback(
                set_value,
                channel.owner,
                channel.path,
                channel.index,
                value_at(channel.owner, channel.path, channel.index),
            )
        posed = np.array([_posed(body, vertices, curves, row) for row in range(1 + len(TRIED))])
        rest = posed[0]
        if np.isnan(rest).all():
            return Trial([])
        least = STILL * np.nanmax(np.nanmax(rest, axis=0) - np.nanmin(rest, axis=0))

        def is_still(points: Floats) -> bool:
            return bool(np.nanmax(np.abs(points - rest)) <= least)

        if is_still(posed) and is_still(_posed(body, vertices, curves, -1)):
            raise FaceDefError(
                f"The face of {body.character.name} stands still when its controls move: {_cause(body)}."
            )
    if binding is None or binding.flawed:
        return Trial([])
    return _shortfalls(body, binding, *np.split(posed, np.cumsum(list(map(len, groups)))[:-1], axis=1))


def _posed(body: Body, vertices: Ints, curves: Curves, row: int) -> Floats:
    """(v, 3) in the world; NaN where modifiers hide which vertex is which, or the object is not evaluated."""
    for channel, values in curves.items():
        set_value(channel.owner, channel.path, channel.index, float(values[row]))
    points = np.full((len(vertices), 3), np.nan)
    graph = bpy.context.evaluated_depsgraph_get()
    for piece in body.pieces:
        chosen, own, mirrored = piece.among(vertices)
        posed = piece.item.evaluated_get(graph)
        if len(chosen) and posed.is_evaluated and len(posed.data.vertices) >= piece.count:
            points[chosen[mirrored == 0]] = transformed(
                posed.matrix_world, read(posed.data.vertices, "co")[own[mirrored == 0]]
            )
    return points


def _cause(body: Body) -> str:
    if bpy.app.autoexec_fail:
        return "its drivers need Python, which is switched off for this file"
    for item in body.character.meshes:
        if any(each.type == "ARMATURE" and not each.show_viewport for each in item.modifiers):
            return f"the Armature modifier of {item.name} is switched off"
    return "a modifier, a driver or a constraint overrides them"


def _shortfalls(body: Body, binding: Binding, posed: Floats, *around: Floats) -> Trial:
    """From the samples and the vertices round each opening, (4, v, 3): at rest and in each trial.

    It goes by distances, which hold however the body is posed.
    """
    samples = binding.samples
    rest = posed[0]
    own = binding.placement.undo(body.mesh.vertices[samples.vertices])
    seen = np.isfinite(rest[:, 0]) & (samples.kinds == SKIN)
    if not seen.any():
        return Trial([])
    unit = np.linalg.norm(rest[seen] - rest[seen].mean(axis=0)) / np.linalg.norm(own[seen] - own[seen].mean(axis=0))
    upper, lower = samples.pairs.reshape(3, -1, 2)[:, samples.pairs.shape[0] // 6].T  # the middle of each opening
    across = (posed[:, upper] - posed[:, lower]) / unit
    travel = np.nan_to_num(np.linalg.norm(posed[1:] - rest, axis=2)) / unit
    nearby = np.array([np.nan_to_num(np.linalg.norm(each[1:] - each[0], axis=2)).max(axis=1) / unit for each in around])
    meant = np.tensordot(TRIED, binding.targets, 1)
    notes = []

    # Where an opening's edges stay put, a card or a separate lid may do their work.
    closing = (meant[0, lower, 1] - meant[0, upper, 1])[:2]
    closed = ((across[0] - across[1]) * across[0]).sum(axis=1)[:2] / np.linalg.norm(across[0, :2], axis=1).clip(1e-30)
    closed = np.where(travel[0, upper[:2]] < MM, nearby[:2, 0], closed)
    is_open = closing > 2 * MM
    share = (closed / closing.clip(1e-9))[is_open & np.isfinite(closed)].min(initial=1)
    if share < LEAST_CLOSURE:
        notes.append(
            f"The lids close only {max(share, 0):.0%} of the way; scale or reassign eyeBlink under Expressions."
        )
    opening = np.linalg.norm(across[2, 2]) - np.linalg.norm(across[0, 2])
    if travel[1, [upper[2], lower[2]]].max() < MM:
        opening = nearby[2, 1]
    if opening < LEAST_OPENING:
        notes.append("The mouth does not open; reassign jawOpen under Expressions.")
    if nearby[2, 2] < LEAST_SMILE:
        notes.append("The mouth does not smile; reassign mouthSmile under Expressions.")
    failures = len(notes) + bool(not is_open.any() and nearby[:2, 0].max() < 2 * MM)  # the binding has a note on that
    teeth = (samples.kinds == JAW) & np.isfinite(rest[:, 0])
    chin = np.where(seen, -meant[1, :, 1], 0).argmax()
    if teeth.any() and travel[1, teeth].mean() < LEAST_FOLLOWING * travel[1, chin]:
        notes.append("The lower teeth do not follow the jaw; set Drive to Automatic, which gives them keys.")
    return Trial(notes, failures)
