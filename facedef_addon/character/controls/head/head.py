"""Where a character's head is, and what turns it."""

from functools import cached_property

import numpy as np

from facedef.binding.binding import Binding
from facedef.binding.placement import FACE, Placement, centre_of_motion, placement_from_keys
from facedef.binding.samples import SKIN
from facedef.common.arrays import Floats, Ints

from ....common.arrays import HEAD_TO_BLENDER, transformed
from ...armature import bone_named
from ...body import Body, basis, key_moves
from ...clues import named_moves
from ...controls import take_keys
from ..assigning import named_keys
from ..own_keys import own_controls
from .control import Shares, head_shares
from .motion import HeadDriver, head_driver

BUST_HEIGHT = 0.55  # metres below the neck of a life-size head; what is longer would swing like a pendulum


class Head:
    def __init__(self, body: Body, binding: Binding | None, by_name_only: bool) -> None:
        """With `by_name_only`, a bone turns it only if that is called the head."""
        self.body = body
        self.binding = binding
        self._by_name_only = by_name_only
        self._drivers: dict[str, HeadDriver | None] = {}

    @cached_property
    def face(self) -> Ints:
        """Some of the body's vertices, on its face."""
        if self.binding:
            return self.binding.samples.vertices[self.binding.samples.kinds == SKIN]
        return np.flatnonzero(named_moves(self.body, "eyeBlink", "jawOpen", "mouthSmile", "brow").any(axis=1))

    def driver(self, label: str) -> HeadDriver | None:
        """What gives curves for the head's turns, or None if it cannot turn. It is no driver in Blender's sense.

        It turns about the pivot of the sequence whose keys have that `label`, or without one about the character's.
        """
        if label not in self._drivers:
            own = take_keys.key_sets(self.body.character.owner)[label].placement if label else None
            placement = self.body.to_world.after(own) if own else self._placement()
            shares = self._head_shares(placement)
            stiff = own is None and not shares and self._is_whole_body()
            self._drivers[label] = None if stiff else head_driver(self.body.character, placement, shares)
        return self._drivers[label]

    def rest(self) -> tuple[Placement, Shares]:
        """Where it rests in the world, and the bones that turn it."""
        placement = self._placement()
        return placement, self._head_shares(placement)

    def _head_shares(self, placement: Placement) -> Shares:
        armature = self.body.character.armature
        if armature is None or (self._by_name_only and not bone_named(armature, "head")):
            return {}
        face = self.face
        if not len(face):
            face = np.flatnonzero(
                np.linalg.norm(placement.undo(self.body.to_world.apply(self.body.mesh.vertices)) - FACE, axis=1) < 0.06
            )
        return head_shares(self.body, placement, face)

    def _is_whole_body(self) -> bool:
        if self.binding is None:
            return False
        return bool(np.percentile(self.binding.placement.undo(self.body.mesh.vertices)[:, 1], 1) < -BUST_HEIGHT)

    def _placement(self) -> Placement:
        """Of the resting head in the world."""
        if self.binding:
            return self.body.to_world.after(self.binding.placement)
        controls = own_controls(self.body)
        matrices = {piece.item: piece.matrix for piece in self.body.pieces}
        centres: dict[int, Floats] = {}
        for name, channel in (
            (name, int(mix.argmax())) for name, mix in named_keys(self.body)[0].items() if mix.max() == 1
        ):
            for item, key in controls[name]:
                if channel not in centres and (moves := key_moves(item, key)).any():
                    centres[channel] = transformed(matrices[item], centre_of_motion(basis(item), moves))
        if own := placement_from_keys(centres):  # in the character's space, along whose axes it was modelled
            return self.body.to_world.after(own)
        return self._upright([self.body.to_world.apply(each) for each in centres.values()])

    def _upright(self, centres: list[Floats]) -> Placement:
        """A life-size head that faces as Blender's characters do."""
        return Placement(
            1.0,
            HEAD_TO_BLENDER,
            np.mean(centres, axis=0) - HEAD_TO_BLENDER @ FACE if centres else self.body.to_world.pivot,
        )
