"""Baking: from a character's layers to the curves of its controls, and on to an action."""

from collections.abc import Callable, Collection
from contextlib import ExitStack
from functools import cached_property

import bpy
import numpy as np

from facedef import FaceDefError
from facedef.binding.binding import Binding
from facedef.common import arkit
from facedef.common.arrays import Floats
from facedef.common.progress import Steps, completed
from facedef.controls.shape_keys import JAW_OPEN
from facedef.model.tongue import up_weights
from facedef.takes import mixing
from facedef.transfer.blendshapes import Blendshapes

from ..character import bindings
from ..character.body import Body
from ..character.controls import checking, table, take_keys, tongue
from ..character.controls.control import PROPERTIES, curves_of
from ..character.controls.head.head import Head
from ..character.controls.own_keys import keyer, made_controls
from ..character.controls.rigging import Rigging, rig
from ..character.naming import renames
from ..common.curves import Curves, merged, resolves
from . import actions, layers, preview, rate, timing

TONGUE_OUT = arkit.INDEX["tongueOut"]
STILL_HEAD = 1e-6  # radians and metres
STATE = (
    *("binding", "fingerprint", "vertex_count", "fit", "poor", "ways", "notes"),
    *("measured", "measured_for", "plan", "sealed", "rigged_as", "mixed", "mix_note", "paused", "roster"),
)
Fresh = tuple[Binding, Blendshapes] | tuple[None, None]  # the second if no face was found, so that names must do


class Baker:
    """A character with its binding and rigging. Everything that making one changes, `undo` can take back."""

    def __init__(
        self, body: Body, undo: ExitStack, fresh: Fresh | None, needs_rigging: bool = True, wait: bool = True
    ) -> None:
        """fresh: the result of binding just now, or None to use the stored binding.
        needs_rigging: whether anything plays through the 52 expressions, and not only on a sequence's own keys.
        wait: measuring a rig takes seconds, and a caller who does not wait for it must go through `preparation`.
        """
        self.body = body
        self._undo = undo
        self.preparation = self._prepare(fresh, needs_rigging)
        if wait:
            completed(self.preparation)

    def _prepare(self, fresh: Fresh | None, needs_rigging: bool) -> Steps[None]:
        preview.end(bpy.context.scene)
        body = self.body
        undo = self._undo
        settings = self.body.character.owner.facedef
        for name in STATE:
            undo.callback(setattr, settings, name, getattr(settings, name))
        self.binding: Binding | None
        self.binding, shapes = fresh or (bindings.stored(body), None)
        if fresh:
            bindings.store(body, self.binding)
            settings.rigged_as = settings.plan = settings.measured = ""
        self.own_rigging = Rigging([], np.zeros((len(arkit.NAMES) + 1, 0)), {}, [])  # before the animator's table
        self.notes = list(self.binding.notes) if self.binding else []
        if needs_rigging:
            self.own_rigging = yield from rig(body, self.binding, shapes, settings.drive, undo)
            settings.rigged_as = settings.drive
        if needs_rigging and not self.own_rigging.is_adopted:
            table.describe(body.character.owner, self.own_rigging, table.rows_of(body.character.owner))
        if (needs_rigging or fresh) and not self.own_rigging.is_adopted:
            self.notes += self.rigging().notes
            settings.ways = self.own_rigging.ways() or "a take's own keys"
            settings.notes = "\n".join(self.notes)
        renames.follow(body.character)
        self.head = Head(body, self.binding, by_name_only=self.own_rigging.is_adopted)

    def is_whole(self) -> bool:
        """Whether its custom properties are still there. Nothing else shows that one was renamed."""
        channels = (
            channel for each in self.own_rigging.controls if each.kind == PROPERTIES for channel in each.channels
        )
        return all(resolves(channel.owner, channel.path) for channel in channels)

    def rigging(self) -> Rigging:
        return table.overruled(self.own_rigging, table.rows_of(self.body.character.owner))

    def expression_curves(self, weights: Floats) -> Curves:
        """For the frames' weights (frames, 53)."""
        return self.rigging().curves(weights)

    def all_curves(self, weights: Floats) -> Curves:
        """Likewise, with every control that any expression uses, since a take may hold any away from rest."""
        rigging = self.rigging()
        return curves_of(rigging.used(), weights @ rigging.values[:, rigging.values.any(axis=0)])

    @cached_property
    def _take_keyers(self) -> dict[str, list[Callable[[Floats], Curves] | None]]:
        made = made_controls(self.body)
        sets = take_keys.key_sets(self.body.character.owner)
        return {label: [keyer(made[n]) if n in made else None for n in each.names] for label, each in sets.items()}

    def curves(
        self, scene: bpy.types.Scene, held: Collection[str] = (), around: float | None = None
    ) -> tuple[Floats, Curves, list[str]]:
        """The frames and curves of the character's layers, and notes. With `around`, only a second of frames."""
        character = self.body.character
        playing = layers.playing(scene, character.owner)
        mixed = [layers.for_mixer(layer, character.owner.facedef.drive, held) for layer in playing]
        if not mixed:
            return np.array([scene.frame_start], float), {}, []
        times, frames = layers.key_times(mixed, timing.rate_of(scene))
        if around is not None:
            middle = int(np.searchsorted(frames, around))
            half = scene.render.fps // 2 + 1
            times, frames = (each[max(middle - half, 0) : middle + half] for each in (times, frames))
        mix = mixing.mix(mixed, times)
        curves = {}
        notes = []
        if not all(layer.in_detail for layer in mixed):
            weights = self._weights(mix)
            rising = tongue.rising_control(self.own_rigging.controls)
            if rising is None:
                weights[:, TONGUE_OUT] = tongue.stood_in(weights[:, TONGUE_OUT], mix.tongue)
            curves = self.expression_curves(weights)
            if rising and any(layer.take.sound for layer in mixed):
                curves = curves_of([rising], up_weights(mix.tongue, weights[:, JAW_OPEN])[:, None]) | curves
        sums: dict[str, Floats] = {}
        for index, weights in mix.details.items():  # two layers may play one take
            label = take_keys.label(playing[index].take_uid, playing[index].mirror)
            sums[label] = sums.get(label, 0) + weights
        for label, weights in sums.items():
            curves |= merged(
                [key(column) for key, column in zip(self._take_keyers[label], weights.T, strict=True) if key]
            )
        if max(np.abs(mix.turns.as_rotvec()).max(), np.abs(mix.shifts).max()) > STILL_HEAD:
            sequence = next(iter(sums), "")  # if one plays its own shapes, the head turns about its pivot
            if drive := self.head.driver(sequence):
                curves |= drive(mix.turns, mix.shifts, any(layer.translation for layer in mixed))
            else:
                notes.append(f"{character.name} is a whole body without a head bone, so its head does not turn.")
        self._note_owners(curves)
        return frames, curves, notes

    def _weights(self, mix: mixing.Mix) -> Floats:
        """(frames, 53)."""
        if self.binding:
            return self.binding.weights(mix.expressions, mix.presence)
        return np.pad(mix.expressions, ((0, 0), (0, 1)))

    def pose(self, mix: mixing.Mix, turning: bool) -> Curves:
        """Every control that a take may move, for a mix of the 52 expressions."""
        curves = self.all_curves(self._weights(mix))
        drive = self.head.driver("") if turning else None
        return curves | (drive(mix.turns, mix.shifts, False) if drive else {})

    def _note_owners(self, curves: Curves) -> None:
        """Controls may be on another armature, whose animation must be found again to be replaced."""
        character = self.body.character
        for owner in {channel.owner for channel in curves} - set(character.animated):
            character.owner.facedef.others.add().block = owner

    def _check(self, curves: Curves) -> list[str]:
        notes = checking.free(self.body, curves, self._undo)
        if self.own_rigging.values.any() and len(self.head.face):
            notes += checking.check(self.body, self.binding, self.head.face, self.own_rigging.curves)
            settings = self.body.character.owner.facedef
            settings.notes = "\n".join([*self.notes, *(note for note in notes if note not in self.notes)])
        return notes

    def bake(self, scene: bpy.types.Scene, tolerance: float = 0.0, keep: bool = False) -> list[str]:
        """Replace the character's animation with its layers. Gives further notes for the user."""
        character = self.body.character
        rate.follow(scene)
        frames, curves, notes = self.curves(scene)
        name = layers.title(scene, character.owner) + " baked" * keep
        if keep and not curves:
            raise FaceDefError(f"No layer of {character.name} is playing, so there is nothing to bake.")
        notes += self._check(curves) if curves else []
        notes += actions.animate(name, frames, curves, character.animated, tolerance, keep)
        layers.cover(scene, character.owner, frames)
        layers.mark_shown(scene, character.owner, layers.digest(scene, character.owner))
        character.owner.facedef.mix_note = character.owner.facedef.remark = ""
        character.owner.facedef.paused = character.owner.facedef.missed = False
        renames.follow(character, anew=True)  # its keys may have been made again
        return notes
