"""Making a character ready to perform, and keying a take on it."""

import math
from contextlib import ExitStack

import bpy
import numpy as np

from facedef.arrays import Floats
from facedef.retarget.binding import Binding, Shapes
from facedef.retarget.names import match_keys
from facedef.retarget.placement import Placement, centre_of_motion, placement_from_keys
from facedef.take import Take

from . import bindings
from .actions import animate
from .arrays import HEAD_TO_BLENDER, transformed
from .body import Body, basis, key_moves
from .head_motion import bone_named, head_curves
from .own_keys import own_controls
from .rest_pose import rest_matrix
from .rigging import Rigging, by_names, rig

WHOLE_FRAME = 0.002  # keys this near to a whole frame are on it, but for the rounding of timestamps
BUST_HEIGHT = 0.55  # metres below the neck of a life-size head; what is longer would swing like a pendulum
STATE = ("binding", "fingerprint", "vertex_count", "fit", "poor", "ways", "notes", "measured", "measured_for")


class Player:
    """A character with its binding and rigging. Everything that making one changes, `undo` can take back."""

    def __init__(self, body: Body, undo: ExitStack, fresh: tuple[Binding, Shapes] | tuple[None, None] | None) -> None:
        """`fresh` is the result of binding just now, if that was done."""
        self.body, settings = body, body.character.owner.facedef
        for name in STATE:
            undo.callback(setattr, settings, name, getattr(settings, name))
        self.binding: Binding | None
        self.binding, shapes = fresh or (bindings.stored(body), None)
        if fresh:
            bindings.store(body, self.binding)
        self.rigging: Rigging = (
            rig(body, self.binding, shapes, settings.drive, undo) if self.binding else by_names(body)
        )
        self.notes = [*(self.binding.notes if self.binding else ()), *self.rigging.notes]
        settings.ways, settings.notes = ", ".join(self.rigging.ways), "\n".join(self.notes)

    def perform(self, scene: bpy.types.Scene, name: str, take: Take, head_motion: bool) -> list[str]:
        """Key the take from the scene's first frame. Gives further notes for the user."""
        character = self.body.character
        weights = self.binding.weights(take.expressions) if self.binding else np.pad(take.expressions, ((0, 0), (0, 1)))
        curves = self.rigging.curves(weights)
        notes = []
        if head_motion and self._is_body_without_neck():
            notes.append(f"{character.name} is a whole body without a head bone, so its head does not turn.")
        elif head_motion:
            curves |= head_curves(character, self._placement(), take.head_turns())
        frames = scene.frame_start + take.times * scene.render.fps / scene.render.fps_base
        frames = np.where(np.abs(frames - frames.round()) < WHOLE_FRAME, frames.round(), frames)
        keys = [item.data.shape_keys for item in character.meshes if item.data.shape_keys]
        owners = list(dict.fromkeys([*character.roots, character.owner, *keys]))
        notes += animate(name, frames, curves, owners)
        scene.frame_end = max(scene.frame_end, math.ceil(frames[-1]))
        return notes

    def _is_body_without_neck(self) -> bool:
        if self.binding is None or bone_named(self.body.character.armature, "head"):
            return False
        return bool(np.percentile(self.binding.placement.undo(self.body.mesh.vertices)[:, 1], 1) < -BUST_HEIGHT)

    def _placement(self) -> Placement:
        """Of the resting head in the world."""
        if self.binding:
            return self.body.to_world.after(self.binding.placement)
        controls = own_controls(self.body)
        centres: dict[int, Floats] = {}
        for name, channel in match_keys(list(controls)).items():
            for item, key in controls[name]:
                if channel not in centres and (moves := key_moves(item, key)).any():
                    centres[channel] = transformed(rest_matrix(item), centre_of_motion(basis(item), moves))
        return placement_from_keys(centres) or Placement(1.0, HEAD_TO_BLENDER, self.body.to_world.pivot)
