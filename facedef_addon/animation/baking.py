"""Baking: from a character's layers to the curves of its controls, which keying.py writes."""

from collections.abc import Callable, Collection
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property

import bpy
import numpy as np

from facedef.binding.binding import Binding
from facedef.common import arkit
from facedef.common.arrays import Floats
from facedef.common.progress import Steps, completed
from facedef.controls import artists_shapes, handles
from facedef.controls.handles import AJAR, ARTISTS, RISE
from facedef.controls.meeting import Openings, meeting
from facedef.controls.shape_keys import JAW_OPEN
from facedef.model.tongue import up_weights
from facedef.takes import mixing
from facedef.takes.eye_line import LOOKS
from facedef.transfer.blendshapes import Blendshapes

from ..character import bindings
from ..character.body import Body
from ..character.controls import table, take_keys, tongue
from ..character.controls.control import PROPERTIES
from ..character.controls.gauge import measure_openings
from ..character.controls.head.head import Head
from ..character.controls.own_keys import keyer, made_controls
from ..character.controls.rigging import Rigging, rig
from ..character.handles.face import Face
from ..character.naming import renames
from ..common.curves import Channel, Curves, merged, resolves
from . import layers, preview, timing
from .polish import eye_line
from .polish.reducing import Reducer

TONGUE_OUT = arkit.INDEX["tongueOut"]
STILL_HEAD = 1e-6  # radians and metres
STATE = (
    *("binding", "fingerprint", "vertex_count", "fit", "poor", "ways", "notes"),
    *("measured", "measured_for", "plan", "sealed", "hollow", "rigged_as", "mixed", "mix_note", "roster"),
)
Fresh = tuple[Binding | None, Blendshapes | None]  # without a binding if no face was found, so that names must do


@dataclass(frozen=True, eq=False)
class Derived:
    """What the layers alone make of a character."""

    frames: Floats
    curves: Curves
    notes: list[str]
    mix: mixing.Mix | None = None
    turns: bool = False  # whether the head does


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
        self.undo = undo
        self.preparation = self._prepare(fresh, needs_rigging)
        if wait:
            completed(self.preparation)

    def _prepare(self, fresh: Fresh | None, needs_rigging: bool) -> Steps[None]:
        preview.end(bpy.context.scene)
        body = self.body
        undo = self.undo
        settings = self.body.character.owner.facedef
        for name in STATE:
            undo.callback(setattr, settings, name, getattr(settings, name))
        self.binding: Binding | None
        self.binding, shapes = fresh or (bindings.stored(body), None)
        if fresh:
            bindings.store(body, self.binding)
            settings.rigged_as = settings.plan = settings.measured = ""
        self.own_rigging = Rigging.of_nothing()  # before the animator's table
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
        self.reducer = Reducer(body, self.head)
        self._face: tuple[object, Face] | None = None
        self._measured: tuple[Face, Openings | None] | None = None

    def is_whole(self) -> bool:
        """Whether its custom properties are still there. Nothing else shows that one was renamed."""
        channels = (
            channel for each in self.own_rigging.controls if each.kind == PROPERTIES for channel in each.channels
        )
        return all(resolves(channel.owner, channel.path) for channel in channels)

    def rigging(self) -> Rigging:
        return table.overruled(self.own_rigging, table.rows_of(self.body.character.owner))

    def face(self) -> Face:
        owner = self.body.character.owner
        handles_rig = self.body.character.handles
        stamp = table.rows_of(owner), handles_rig and (handles_rig.session_uid, handles_rig.pose.bones.keys())
        if self._face is None or self._face[0] != stamp:
            self._face = stamp, Face(self.rigging(), handles_rig)
        return self._face[1]

    def all_curves(self, weights: Floats) -> Curves:
        """For the frames' first 53 weights or more, with every control that any expression uses."""
        return self.face().all_curves(np.pad(weights, ((0, 0), (0, len(handles.NAMES) - weights.shape[1]))))

    def curves_at_rest(self) -> Curves:
        return self.all_curves(np.zeros((1, RISE)))

    @cached_property
    def _take_keyers(self) -> dict[str, list[Callable[[Floats], Curves] | None]]:
        made = made_controls(self.body)
        sets = take_keys.key_sets(self.body.character.owner)
        return {label: [keyer(made[n]) if n in made else None for n in each.names] for label, each in sets.items()}

    def derived(self, scene: bpy.types.Scene, held: Collection[str] = (), around: float | None = None) -> Derived:
        """With `around`, only a second of frames."""
        character = self.body.character
        playing = layers.playing(scene, character.owner)
        mixed = [layers.for_mixer(layer, character.owner.facedef.drive, held) for layer in playing]
        if not mixed:
            return Derived(np.array([scene.frame_start], float), {}, [])
        times, frames = layers.key_times(mixed, timing.rate_of(scene))
        if around is not None:
            middle = int(np.searchsorted(frames, around))
            half = scene.render.fps // 2 + 1
            times, frames = (each[max(middle - half, 0) : middle + half] for each in (times, frames))
        return self.derived_from(playing, mixed, times, frames)

    def derived_from(
        self, playing: list[layers.Layer], mixed: list[mixing.Layer], times: Floats, frames: Floats, turns: bool = False
    ) -> Derived:
        """For some of the layers. With `turns`, the head has curves even if it is still."""
        character = self.body.character
        mix = mixing.mix(mixed, times)
        curves = {}
        notes = []
        if not all(layer.in_detail for layer in mixed):
            curves = self.face().curves(self.weights(mix), with_tongue=any(layer.take.sound for layer in mixed))
        sums: dict[str, Floats] = {}
        for index, weights in mix.details.items():  # two layers may play one take
            label = take_keys.label(playing[index].take_uid, playing[index].mirror)
            sums[label] = sums.get(label, 0) + weights
        for label, weights in sums.items():
            curves |= merged(
                [key(column) for key, column in zip(self._take_keyers[label], weights.T, strict=True) if key]
            )
        turns = turns or max(np.abs(mix.turns.as_rotvec()).max(), np.abs(mix.shifts).max()) > STILL_HEAD
        if turns:
            sequence = next(iter(sums), "")  # if one plays its own shapes, the head turns about its pivot
            if drive := self.head.driver(sequence):
                curves |= drive(mix.turns, mix.shifts, any(layer.translation for layer in mixed))
            else:
                notes.append(f"{character.name} is a whole body without a head bone, so its head does not turn.")
        self.note_owners(curves)
        return Derived(frames, curves, notes, mix, turns)

    def weights(self, mix: mixing.Mix) -> Floats:
        """(frames, 76), as in the core's controls/handles.py."""
        expressions = mix.expressions
        weights = np.zeros((len(expressions), len(handles.NAMES)))
        weights[:, :AJAR] = expressions
        if self.binding:
            weights[:, AJAR] = self.binding.weights(expressions, mix.presence)[:, AJAR]
        weights[:, RISE] = up_weights(mix.tongue, expressions[:, JAW_OPEN])
        if likeness := self.own_rigging.likeness:
            strengths = table.strengths(self.body.character.owner)
            weights[:, :AJAR], weights[:, ARTISTS] = artists_shapes.played(mix, likeness, strengths)
        if openings := self._openings(self.face()):
            weights = meeting(mix, weights, openings)
        if mix.aiming.any():
            weights[:, LOOKS] *= 1 + np.outer(mix.aiming, eye_line.corrections(self.head, self.face()) - 1)
        if self.face().rising is None:
            weights[:, TONGUE_OUT] = tongue.stood_in(weights[:, TONGUE_OUT], mix.tongue)
        return weights

    def _openings(self, face: Face) -> Openings | None:
        """They are measured again when the table has changed, which gives another face."""
        if self._measured is None or self._measured[0] is not face:
            rows = table.unscaled(table.rows_of(self.body.character.owner))  # a scale is the animator's last word
            self._measured = face, measure_openings(self.body, self.binding, table.overruled(self.own_rigging, rows))
        return self._measured[1]

    def pose(self, mix: mixing.Mix, turning: bool) -> Curves:
        """Every control that a take may move, for a mix of the 52 expressions."""
        curves = self.face().all_curves(self.weights(mix))
        drive = self.head.driver("") if turning else None
        return curves | (drive(mix.turns, mix.shifts, False) if drive else {})

    def note_owners(self, channels: Collection[Channel]) -> None:
        """Controls may be on another armature, whose animation must be found again to be replaced."""
        character = self.body.character
        for owner in {channel.owner for channel in channels} - set(character.animated):
            character.owner.facedef.others.add().block = owner
