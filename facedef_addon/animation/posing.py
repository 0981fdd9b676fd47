"""What an animator's pose of a character says about the take that it plays.

Sliders that have been moved are kept in the scene, and are shown as a preview, until the frame changes.
"""

import json
from dataclasses import dataclass

import numpy as np
from bpy.types import Scene

from facedef import FaceDefError
from facedef.common import arkit
from facedef.common.arrays import Floats
from facedef.common.regions import REGION_OF, REGIONS
from facedef.controls.posing import nearest_weights
from facedef.takes import mixing

from ..character.controls import table
from ..character.controls.control import curves_of
from ..character.selection import Character
from ..common.curves import set_value
from ..common.ownership import taken_channels
from . import layers, mixer, preview, takes

WEAKEST = 0.05  # share of the mix, below which a layer's part cannot be posed
UNMOVED = 0.015  # of a control's reach; reduced keys are off by less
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
        weights, moved = takes.load(self.entry).expressions[self.frame].copy(), self._moved(scene)
        weights[[arkit.INDEX[name] for name in moved]] = list(moved.values())
        return weights

    def _moved(self, scene: Scene) -> dict[str, float]:
        uid, frame, moved = json.loads(scene.facedef.posed or '["", 0, {}]')
        return moved if (uid, frame) == (self.entry.uid, self.frame) else {}

    def slide(self, scene: Scene, values: dict[str, float]) -> None:
        moved, weights = self._moved(scene) | values, self.weights(scene)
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
        now = np.array([scene.frame_current_final / layers.fps(scene)]).clip(max=max(each.end for each in mixed))
        mix = mixing.mix(mixed, now)
        shares = mixing.shares_of(mixed, now)[playing.index(self.layer)].sum(axis=0)  # zeros if it does not play
        effects = np.diag(shares[REGION_OF])[arkit.MIRROR if self.layer.mirror else slice(None)]
        shown = mix.expressions + (weights - takes.load(self.entry).expressions[self.frame]) @ effects
        binding = mixer.baker_of(self.character).binding
        return (binding.weights(shown, mix.presence) if binding else np.pad(shown, ((0, 0), (0, 1)))), effects

    def posed(self, scene: Scene) -> tuple[Floats, list[str]]:
        """(52,) the take's weights that give the character's pose, and notes. Its controls go back to the take."""
        weights = self.weights(scene)
        if self.character is None or not self.character.owner.facedef.plan:
            return weights, []
        pose = table.away_from_rest(self.character)[1]
        rigging, (shown, effects) = mixer.baker_of(self.character).rigging(), self._played(scene, weights)
        controls, values = rigging.used(), rigging.values[:, rigging.values.any(axis=0)]
        taken = {owner: taken_channels(owner) for owner in {each.channels[0].owner for each in controls}}
        ours = [not each.is_among(taken[each.channels[0].owner]) for each in controls]
        low, high, reach = np.array([(each.low, each.high, each.reach) for each in controls]).reshape(-1, 3).T
        expected = (shown[0] @ values).clip(low, high)
        changes = (np.array([pose.get(each.name, 0.0) for each in controls]) - expected) / reach * ours
        changes[np.abs(changes) < UNMOVED] = 0
        if not changes.any():
            return weights, []
        gains = np.abs(effects).sum(axis=1)
        moves = (effects * (gains >= WEAKEST)[:, None]) @ (values[:-1] / reach * ours)
        weights, made = nearest_weights(weights, moves, changes)
        if made < WEAKEST:
            weak = ", ".join(REGIONS[region] for region in np.unique(REGION_OF[gains < WEAKEST]))
            cause = f"the layer's sliders are at zero for: {weak}" if weak else "give it to one under Expressions"
            raise FaceDefError(f"No expression of the take makes this pose; {cause}.")
        moved = [control for control, own in zip(controls, ours, strict=True) if own]
        for channel, own in curves_of(moved, expected[None, ours]).items():
            set_value(channel.owner, channel.path, channel.index, float(own[0]))
        return weights, [f"The 52 expressions make only {made:.0%} of this pose."] * (made < FAITHFUL)
