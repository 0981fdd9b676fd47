"""Adding and removing face controls. The offsets go along, so the character plays as before."""

from contextlib import ExitStack

import bpy
import numpy as np
from bpy.types import Scene

from facedef import FaceDefError
from facedef.common.arrays import Floats
from facedef.controls.handles import NAMES
from facedef.takes import mixing

from ...character.handles import drivers, rig
from ...character.handles.face import KEPT, Face
from ...common.curves import Curves, listed
from ...common.ownership import actions_on, users_channels
from ...common.playing import our_actions
from ...common.polish_store import Offset
from .. import keying, layers, timing
from ..baking import Baker
from ..writing import actions
from . import offsets, weights
from .offsets import Offsets

FAITHFUL = 0.01  # of a control's move, within which the handles must make its offset


def _played(scene: Scene, baker: Baker, own: Offsets, more: list[float]) -> tuple[Floats, Floats]:
    """Keyed frames that take in all the offsets' keys and some more, and the layers' weights (f, 76) in them."""
    owner = baker.body.character.owner
    rate = timing.rate_of(scene)
    mixed = [layers.for_mixer(layer, owner.facedef.drive) for layer in layers.playing(scene, owner)]
    times, frames = layers.key_times(mixed, rate) if mixed else (np.zeros(1), np.array([float(scene.frame_start)]))
    values = baker.weights(mixing.mix(mixed, times))
    keyed = np.concatenate([more, *(each.keys.frames for each in own.values())])
    wanted = offsets.joined(frames, keyed)
    wanted = offsets.with_whole_frames(wanted) if more else wanted
    return wanted, np.array([np.interp(wanted, frames, column) for column in values.T]).T


def _offsets_between(frames: Floats, before: Curves, after: Curves, face: Face) -> Offsets:
    found = {each: offsets.difference(frames, values, before[each]) for each, values in after.items()}
    return {each.place: Offset(keys, face.channels[each][0]) for each, keys in found.items() if keys}


def add(scene: Scene, baker: Baker, undo: ExitStack) -> list[str]:
    """Gives notes."""
    character = baker.body.character
    if character.handles:
        raise FaceDefError(f"{character.name} has face controls already.")
    face = baker.face()
    if not face.free([]).any():
        raise FaceDefError(f"{character.name} has controls of its own, and keeps them; takes are keyed on those.")
    own = offsets.gather(character.animated)
    frames, played = _played(scene, baker, own, [])
    kept = _to_be_kept(face, own, frames)
    handled = face.free(kept)
    if not handled.any():
        raise FaceDefError(
            f"Face controls cannot take over the keys that you have set on {character.name}; clear its offsets first."
        )
    response = face.response(handled)
    moved = {each: own[each.place].keys.at(frames) for each in response.channels if each.place in own}
    moves, wanted = weights.in_unit_steps(response, moved, len(frames))

    rig.add_rig(baker.head, undo)[KEPT] = " ".join(kept)
    undo.callback(drivers.release, character.animated)
    new = baker.face()
    left = {place: each for place, each in own.items() if place not in {channel.place for channel in moved}}
    pulled = new.on_handles(played + wanted @ np.linalg.pinv(moves))
    notes = keying.bake(baker, scene, own=left | _offsets_between(frames, new.on_handles(played), pulled, new))
    if staying := [name for name, is_free, was in zip(NAMES, handled, face.free([]), strict=True) if was != is_free]:
        notes.append(f"These expressions get no handle, because you have keyed their controls: {listed(staying)}.")
    return notes


def _to_be_kept(face: Face, own: Offsets, frames: Floats) -> list[str]:
    """The expressions with a channel that a driver would take from the animator."""
    response = face.response(face.free([]))
    layered = {owner: users_channels(owner) for owner in {each.owner for each in response.channels}}
    theirs = np.array([each.place[1:] in layered[each.owner] for each in response.channels], bool)
    moved = {each: own[each.place].keys.at(frames) for each in response.channels if each.place in own}
    moves, wanted = weights.in_unit_steps(response, moved, len(frames))
    missed = (np.abs(wanted @ np.linalg.pinv(moves) @ moves - wanted) > FAITHFUL).any(axis=0)
    kept = response.matrix[:, theirs].any(axis=1) | moves[:, missed].any(axis=1)
    return [name for name, is_kept in zip(NAMES, kept, strict=True) if is_kept]


def remove(scene: Scene, baker: Baker) -> list[str]:
    """Gives notes. The animator's own actions on the handles stay in the file, and play on as offsets."""
    character = baker.body.character
    settings = character.owner.facedef
    face = baker.face()
    handles = settings.handles
    own = offsets.gather(character.animated)
    theirs = [action for action in actions_on(handles) if action not in our_actions([handles])]
    frames, played = _played(scene, baker, own, [frame for action in theirs for frame in action.frame_range])
    derived = face.on_handles(played)
    changes = weights.changes_of(scene, character, frames, derived, own)
    pulled = face.from_handles({each: values + changes.get(each, 0) for each, values in derived.items()}, len(frames))

    drivers.release([*character.animated, handles])
    actions.animate("", frames, {}, [handles])
    for action in theirs:
        action.use_fake_user = True
    left = {place: each for place, each in own.items() if place[0] != handles}
    for index in reversed([index for index, each in enumerate(settings.others) if each.block == handles]):
        settings.others.remove(index)
    if handles.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    settings.handles = None
    rig.remove_rig(handles)
    new = baker.face()
    moved = _offsets_between(
        frames, new.all_curves(played), new.all_curves(np.where(face.handled, pulled, played)), new
    )
    return keying.bake(baker, scene, own=left | moved)
