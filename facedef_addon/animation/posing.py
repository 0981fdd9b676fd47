"""What an animator's pose of a character says about the take that it plays.

Sliders that have been moved are kept in the scene, and are shown as a preview, until the frame changes.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import ID, Scene

from facedef import FaceDefError
from facedef.common import arkit
from facedef.common.arrays import Bools, Floats
from facedef.common.regions import REGION_OF, REGIONS
from facedef.controls.posing import nearest_weights
from facedef.takes import mixing

from ..character.controls import table
from ..character.controls.control import Control
from ..character.controls.moved import read_pose
from ..character.handles.face import HANDLE
from ..character.naming import renames
from ..character.selection import Character
from ..common.ownership import abandoned, taken_channels, users_channels
from ..common.polish_store import Address
from ..common.previewed import previewed
from . import layers, mixer, preview, takes, timing
from .polish import offsets

WEAKEST = 0.05  # share of the mix, below which a layer's part cannot be posed
FAITHFUL = 0.5  # share of a pose that the expressions should make


@dataclass(frozen=True, eq=False)
class Moment:
    """The frame of a take that the scene shows."""

    entry: takes.Entry
    frame: int
    character: Character | None = None  # who plays it, on which layer
    layer: layers.Layer = None

    def weights(self, scene: Scene) -> Floats:
        """(52,) with the sliders that have been moved."""
        weights = takes.load(self.entry).expressions[self.frame].copy()
        moved = self._moved(scene)
        weights[[arkit.INDEX[name] for name in moved]] = list(moved.values())
        return weights

    def _moved(self, scene: Scene) -> dict[str, float]:
        uid, frame, moved = json.loads(scene.facedef.posed or '["", 0, {}]')
        return moved if (uid, frame) == (self.entry.uid, self.frame) else {}

    def slide(self, scene: Scene, values: dict[str, float]) -> None:
        moved = self._moved(scene) | values
        weights = self.weights(scene)
        weights[[arkit.INDEX[name] for name in values]] = list(values.values())
        self.show(scene, weights)
        scene.facedef.posed = json.dumps([self.entry.uid, self.frame, moved])

    def show(self, scene: Scene, weights: Floats) -> None:
        """The character as it would be if the take had these 52 weights."""
        if self.character:
            shown = self._played(scene, weights)[0]
            preview.show(scene, self.character.owner, "", mixer.baker_of(self.character).all_curves(shown))

    def _played(self, scene: Scene, weights: Floats) -> tuple[Floats, Floats]:
        """The character's 53 weights if the take had these, and what each of these does (52, 52) to the first 52."""
        assert self.character is not None
        playing = layers.playing(scene, self.character.owner)
        mixed = [layers.for_mixer(each, self.character.owner.facedef.drive) for each in playing]
        frame = timing.strip_time(scene, self.character.owner).keyed(timing.now(scene))
        now = np.array([frame / timing.rate_of(scene)]).clip(max=max(each.end for each in mixed))
        mix = mixing.mix(mixed, now)
        shares = mixing.shares_of(mixed, now)[playing.index(self.layer)].sum(axis=0)  # zeros if it does not play
        effects = np.diag(shares[REGION_OF])[arkit.MIRROR if self.layer.mirror else slice(None)]
        shown = mix.expressions + (weights - takes.load(self.entry).expressions[self.frame]) @ effects
        binding = mixer.baker_of(self.character).binding
        return (binding.weights(shown, mix.presence) if binding else np.pad(shown, ((0, 0), (0, 1)))), effects

    def weights_of_pose(self, scene: Scene) -> tuple[Floats, list[str]]:
        """(52,) the take's weights that give the character's pose, and notes. Its controls go back to the take."""
        weights = self.weights(scene)
        if self.character is None or not self.character.owner.facedef.plan:
            return weights, []
        renames.follow(self.character)
        posable = {each.name: each for each in table.posable_controls(self.character)}
        controls, values = mixer.baker_of(self.character).face().posable()
        controls = [posable.get(each.name, each) for each in controls]
        pose = read_pose(controls)
        shown, effects = self._played(scene, weights)
        low, high, reach = np.array([(each.low, each.high, each.reach) for each in controls]).reshape(-1, 3).T
        expected = (shown[0] @ values).clip(low, high)
        if scene.facedef.previewed == self.character.owner and not scene.facedef.previewed_row:
            pose = replace(pose, played=expected)  # the sliders have posed it
        ours = ~_among(controls, lambda owner: {*taken_channels(owner), *abandoned(owner)})
        moved = pose.moved & ours
        # A change counts from `expected`, which the take's weights give. Where offsets or strips add to a control,
        # it counts from what Blender played instead, so that their part is not taught.
        start = np.where(_among(controls, _polished), pose.played, expected)
        changes = (pose.posed - start) / reach * moved
        if not changes.any():
            return weights, []
        gains = np.abs(effects).sum(axis=1)
        moves = (effects * (gains >= WEAKEST)[:, None]) @ (values[:-1] / reach * ours)
        weights, made = nearest_weights(weights, moves, changes)
        if made < WEAKEST:
            weak = ", ".join(REGIONS[region] for region in np.unique(REGION_OF[gains < WEAKEST]))
            cause = f"the layer's sliders are at zero for: {weak}" if weak else "give it to one under Expressions"
            raise FaceDefError(f"No expression of the take makes this pose; {cause}.")
        pose.revert(moved)
        return weights, [f"The 52 expressions make only {made:.0%} of this pose."] * (made < FAITHFUL)


def _polished(owner: ID) -> set[Address]:
    return users_channels(owner) | {place[1:] for place in offsets.gather([owner])}


def _among(controls: list[Control], channels: Callable[[ID], set[Address]]) -> Bools:
    """Which controls are moved by one of their owner's `channels`."""
    found = {owner: channels(owner) for owner in {each.channels[0].owner for each in controls}}
    return np.array([each.is_among(found[each.channels[0].owner]) for each in controls], bool)


def lift_pose(scene: Scene, character: Character) -> dict[str, float]:
    """For the table of expressions: the moved controls, with their values from rest. They go back to what plays."""
    renames.follow(character)
    controls = table.posable_controls(character)
    if character.handles:  # they are put back too, or the controls would seem to play as they are
        controls += [each for each in mixer.baker_of(character).face().posable()[0] if each.kind == HANDLE]
    pose = read_pose(controls)
    away = replace(pose, played=np.zeros(len(pose.controls))).moved
    shown = _among(pose.controls, lambda owner: _previewed(scene, owner))  # a preview is a pose to go on from
    chosen = away & (pose.moved | shown) & [each.kind != HANDLE for each in controls]
    if not chosen.any():
        state = "only shows its take" if away.any() else "is at rest"
        raise FaceDefError(f"The face {state}; pose it with its keys, bones or properties first.")
    preview.end(scene)
    pose.revert(chosen | pose.moved)
    return {each.name: float(value) for each, value, own in zip(pose.controls, pose.posed, chosen, strict=True) if own}


def _previewed(scene: Scene, owner: ID) -> set[Address]:
    return {(each.path, each.index) for each in previewed(scene) if each.owner == owner}
