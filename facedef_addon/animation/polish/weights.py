"""All that plays on a character's face, as weights again: its layers, its offsets and the animator's own curves."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

import numpy as np
from bpy.types import Object, Scene
from scipy.spatial.transform import Rotation

from facedef.common import arkit
from facedef.common.arrays import Floats
from facedef.controls.posing import nearest_weights
from facedef.takes import mixing
from facedef.takes.take import Take

from ...character.handles.face import Response
from ...character.selection import Character
from ...common.curves import Channel, Curves, value_at
from ...common.ownership import users_channels
from .. import layers, mixer, timing
from ..baking import Baker
from . import offsets
from .offsets import Offsets
from .sampling import evaluating

TRIAL_TURN = 0.1  # radians


def changes_of(scene: Scene, character: Character, frames: Floats, derived: Curves, own: Offsets) -> Curves:
    """What the animator has added to some of FaceDef's curves, in keyed frames."""
    changes = {each: own[each.place].keys.at(frames) for each in derived if each.place in own}
    layered = {owner: users_channels(owner) for owner in {each.owner for each in derived}}
    played = _played(scene, character, frames, [each for each in derived if each.place[1:] in layered[each.owner]])
    return changes | {each: values - derived[each] for each, values in played.items()}


def _played(scene: Scene, character: Character, frames: Floats, channels: Collection[Channel]) -> Curves:
    if not channels:
        return {}
    owners = {each.owner for each in channels}
    items = [each for each in scene.objects if not owners.isdisjoint(_blocks(each))]
    moments = timing.strip_time(scene, character.owner).played(frames).tolist()
    with evaluating(scene, items, moments) as graphs:
        rows = [
            [value_at(each.owner.evaluated_get(graph), each.path, each.index) for each in channels] for graph in graphs
        ]
    return dict(zip(channels, np.array(rows).T, strict=True))


def _blocks(item: Object) -> tuple[object, ...]:
    return item, item.data, getattr(item.data, "shape_keys", None)


def in_unit_steps(response: Response, changes: Curves, count: int) -> tuple[Floats, Floats]:
    """What the weights do (76, c), and the changes (f, c), in units of each channel's largest move.

    A key that is on several meshes is one control, so the mesh on which it is changed most speaks for all.
    """
    twins = defaultdict(list)
    for channel, column in zip(response.channels, response.matrix.T, strict=True):
        if column.any():
            twins[channel.path, channel.index, column.tobytes()].append((column, changes.get(channel, np.zeros(count))))
    moves = np.array([own[0][0] for own in twins.values()]).reshape(len(twins), len(response.matrix)).T
    wanted = np.zeros((count, len(twins)))
    for index, own in enumerate(twins.values()):
        rows = np.array([change for _, change in own])
        wanted[:, index] = rows[np.abs(rows).argmax(axis=0), np.arange(count)]
    reaches = np.abs(moves).max(axis=0)
    return moves / reaches, wanted / reaches


def polished_take(scene: Scene, character: Character) -> Take:
    """The mix as a take."""
    owner = character.owner
    mixer.catch_up(scene)
    if any(layer.look_at for layer in layers.playing(scene, owner)):
        mixer.refresh(scene, owner)  # which finds their objects
    take = layers.mixed_take(scene, owner)
    own = offsets.gather(character.animated)
    if not (owner.facedef.plan and (own or any(map(users_channels, character.animated)))):
        return take
    baker = mixer.baker_of(character)
    mixed = [replace(layers.for_mixer(layer, ""), in_detail=False) for layer in layers.playing(scene, owner)]
    times, frames = layers.key_times(mixed, timing.rate_of(scene))
    face = baker.face()
    weights = baker.weights(mixing.mix(mixed, times))
    derived = face.all_curves(weights)
    changes = changes_of(scene, character, frames, derived, own)
    on_handles = {each: values + changes.get(each, 0) for each, values in face.on_handles(weights).items()}
    pulled: Floats = face.from_handles(on_handles, len(frames)) - weights * face.handled
    expressions = (take.expressions + pulled[:, : len(arkit.NAMES)]).clip(0)
    moves, wanted = in_unit_steps(face.direct, changes, len(frames))
    for frame in np.flatnonzero((np.abs(wanted) > 1e-4).any(axis=1)):
        expressions[frame] = nearest_weights(expressions[frame], moves[: len(arkit.NAMES)], wanted[frame])[0]
    turns = Rotation.from_rotvec(take.head_turns().as_rotvec() + _turned(baker, frames, own))
    return replace(take, expressions=expressions, rotations=turns.as_matrix())


def _turned(baker: Baker, frames: Floats, own: Offsets) -> Floats:
    """(f, 3) what the offsets add to the head's rotation vector, to first order."""
    drive = baker.head.driver("")
    trials = Rotation.from_rotvec(np.r_[np.zeros((1, 3)), TRIAL_TURN * np.eye(3)])
    curves = drive(trials, np.zeros((4, 3)), False) if drive else {}
    turning = {each: values for each, values in curves.items() if "rotation" in each.path}
    if not any(each.place in own for each in turning):
        return np.zeros((len(frames), 3))
    wanted = [own[each.place].keys.at(frames) if each.place in own else 0 * frames for each in turning]
    # The bones' turns add up, so each counts by its own share of the head's.
    moves = Response.of(turning).matrix / TRIAL_TURN
    bones = np.array([each.path for each in turning])
    shares = {path: np.linalg.norm(moves[:, bones == path]) for path in bones}
    changes = np.array(wanted).T
    turns = [changes[:, bones == path] @ np.linalg.pinv(moves[:, bones == path]) for path in shares]
    return np.average(turns, axis=0, weights=list(shares.values()))
