"""The channels on which a face's weights are keyed: the handles as far as it has them, and else its own controls.

Weights here are (frames, 76), as in the core's controls/handles.py.
"""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from bpy.types import ID, Object

from facedef.common.arrays import Bools, Floats
from facedef.common.units import MM
from facedef.controls import handles
from facedef.controls.handles import ARTISTS, AXES, DIALS, NAMES, PARTS, RISE, Place

from ...common.arrays import read
from ...common.curves import Channel, Curves
from ..controls import tongue
from ..controls.control import BONES, PROPERTIES, UNBOUNDED, Control, curves_of
from ..controls.rigging import Rigging
from . import drivers, rig
from .drivers import Formula, Summand

DRIVEN = "facedef_driven"  # on the handles' armature: a digest of its drivers
KEPT = "facedef_kept"  # likewise: the expressions that have to stay on the character's own controls
NEGLIGIBLE = 1e-7  # of a channel, for a whole expression
HANDLE = "handle"  # a kind of control


@dataclass(frozen=True, eq=False)
class Response:
    """What the weights do to some channels, to first order."""

    channels: list[Channel]
    rest: Floats  # (c,)
    matrix: Floats  # (weights, c)

    @staticmethod
    def of(curves: Curves) -> "Response":
        """From curves whose first value is at rest, and whose others are for a unit of each weight."""
        values = np.array(list(curves.values())).reshape(len(curves), -1).T if curves else np.zeros((len(NAMES) + 1, 0))
        return Response(list(curves), values[0], values[1:] - values[0])


def is_widget(control: Control) -> bool:
    """Whether a rigger has made it for animators: a bone with a shape, or a slider on a board."""
    if control.kind != BONES:
        return False
    channel = control.channels[0]
    bone = channel.owner.pose.bones.get(channel.label) if channel.path.startswith("pose.") else None
    is_shaped = bone is not None and bone.custom_shape is not None
    return (is_shaped and not _is_importers(bone)) or (control.feeds and not (bone and bone.bone.use_deform))


def _is_importers(bone: Object) -> bool:
    """The glTF importer gives every bone one shape."""
    return all(each.custom_shape == bone.custom_shape and each.bone.use_deform for each in bone.id_data.pose.bones)


def _empty_keys(controls: list[Control]) -> set[Channel]:
    """Game avatars have every key on every mesh. A driver on one that moves nothing would only slow playback."""
    channels = (channel for each in controls if each.is_plain for channel in each.channels)
    keys = {channel: channel.owner.path_resolve(channel.path.removesuffix(".value")) for channel in channels}
    return {each for each, key in keys.items() if (read(key.points, "co") == read(key.relative_key.points, "co")).all()}


class Face:
    def __init__(self, rigging: Rigging, handles_rig: Object | None) -> None:
        self._rigging = rigging
        self.rig = handles_rig
        self.rising = tongue.rising_control(rigging.controls)
        self._values = np.r_[rigging.values, [[each is self.rising for each in rigging.controls]], rigging.shapes]
        self.handled = self.free(handles_rig.get(KEPT, "").split()) if handles_rig else np.zeros(len(NAMES), bool)
        bones = rig.bones_of(handles_rig) if handles_rig else {}
        for name, (role, dial) in DIALS.items():
            if self.handled[NAMES.index(name)] and role in bones:
                rig.add_dial(bones[role], str(dial), f"Plays {name}")
        used = (
            place
            for index in np.flatnonzero(self.handled)
            for term in handles.terms_of(NAMES[index])
            for place in term.places
        )
        self._places = {place: rig.channel_of(bones[place[0]], place[1]) for place in used if place[0] in bones}

    def without_handles(self) -> "Face":
        return Face(self._rigging, None)

    def free(self, kept: list[str]) -> Bools:
        """(76,) the weights that handles can take over. One that shares a control with a kept one is kept too."""
        moves = self._values != 0
        staying = np.isin(NAMES, kept) | moves[:, [is_widget(each) for each in self._rigging.controls]].any(axis=1)
        # A bone's turns share its channels.
        names = np.array([each.channels[0].path if each.turns else each.name for each in self._rigging.controls])
        while (more := moves[:, np.isin(names, names[moves[staying].any(axis=0)])].any(axis=1) & ~staying).any():
            staying |= more
        return moves.any(axis=1) & ~staying

    def _own(self, chosen: Bools) -> tuple[list[Control], Floats]:
        """The character's controls that some weights move, and their values (76, c)."""
        values = self._values * chosen[:, None]
        used = values.any(axis=0)
        return [each for each, own in zip(self._rigging.controls, used, strict=True) if own], values[:, used]

    def response(self, chosen: Bools) -> Response:
        """Of the character's own channels, to some of the weights."""
        controls, values = self._own(chosen)
        unbounded = [replace(each, low=-UNBOUNDED, high=UNBOUNDED) for each in controls]
        return Response.of(curves_of(unbounded, np.pad(values, ((1, 0), (0, 0)))))

    @cached_property
    def direct(self) -> Response:
        """Of those that are keyed themselves."""
        return self.response(~self.handled)

    def on_handles(self, weights: Floats) -> Curves:
        if not self._places:
            return {}
        values = handles.places_of(weights * self.handled)
        return {channel: values[place] for place, channel in self._places.items()}

    def from_handles(self, curves: Curves, count: int) -> Floats:
        """The weights that the handles' curves of so many frames stand for."""
        places: dict[Place, Floats] = defaultdict(lambda: np.zeros(count))
        places |= {place: curves[channel] for place, channel in self._places.items()}
        return handles.weights_of(places) * self.handled

    def curves(self, weights: Floats, with_tongue: bool) -> Curves:
        """Without those of unnamed keys that do not move."""
        direct = ~self.handled & (np.arange(len(NAMES)) != RISE)
        direct[ARTISTS] &= weights[:, ARTISTS].any(axis=0)
        curves = replace(self._rigging, values=self._values * direct[:, None]).curves(weights)
        if self.rising and with_tongue and not self.handled[RISE]:
            curves = curves_of([self.rising], weights[:, [RISE]]) | curves
        return curves | self.on_handles(weights)

    def all_curves(self, weights: Floats) -> Curves:
        """With every control that any expression uses, since a take may hold any away from rest."""
        controls, values = self._own(~self.handled)
        return curves_of(controls, weights @ values) | self.on_handles(weights)

    def posable(self) -> tuple[list[Control], Floats]:
        """The controls that an animator moves, and their values (53, c) in each expression."""
        controls, values = self._own(~self.handled & (np.arange(len(NAMES)) < RISE))
        pulls = self.on_handles(np.eye(len(NAMES)))
        reaches = {place: axis.travel * MM for axis in AXES for place in axis.places}
        more = [
            Control(f"{HANDLE}: {place}", HANDLE, (channel,), reach=reaches.get(place, 1.0))
            for place, channel in self._places.items()
        ]
        return controls + more, np.column_stack([values, *pulls.values()])[:RISE]

    @cached_property
    def channels(self) -> dict[Channel, tuple[float, int]]:
        """All that may be keyed, each with its value at rest and its part of the face."""
        direct = self.direct
        parts = PARTS[np.abs(direct.matrix).argmax(axis=0)].tolist()
        own = dict(zip(direct.channels, zip(direct.rest.tolist(), parts, strict=True), strict=True))
        for index in np.flatnonzero(self.handled):
            used = (place for term in handles.terms_of(NAMES[index]) for place in term.places)
            own |= {self._places[place]: (0.0, int(PARTS[index])) for place in used if place in self._places}
        return own

    @cached_property
    def _formulas(self) -> dict[Channel, Formula]:
        response = self.response(self.handled)
        limits = {
            each.channels[0]: (each.low, each.high)
            for each in self._own(self.handled)[0]
            if each.kind == PROPERTIES and each.high < UNBOUNDED / 2
        }
        empty = _empty_keys(self._own(self.handled)[0])
        formulas = {}
        for channel, rest, column in zip(response.channels, response.rest, response.matrix.T, strict=True):
            factors: dict[handles.Term, float] = defaultdict(float)
            for index in np.flatnonzero(np.abs(column) > NEGLIGIBLE):
                for term, factor in handles.terms_of(NAMES[index]).items():
                    factors[term] += float(column[index]) * factor
            summands = tuple(
                Summand(tuple(self._places[place] for place in term.places), term.sign, factor)
                for term, factor in factors.items()
                if all(place in self._places for place in term.places)
            )
            if summands and channel not in empty:
                formulas[channel] = Formula(float(rest), summands, limits.get(channel))
        return formulas

    @cached_property
    def _digest(self) -> str:
        described = [
            (channel.path, channel.index, formula.rest, [(each.sign, each.factor) for each in formula.summands])
            for channel, formula in self._formulas.items()
        ]
        return hashlib.sha1(repr(described).encode(), usedforsecurity=False).hexdigest()

    @property
    def driven(self) -> list[Channel]:
        return list(self._formulas)

    def connect(self, owners: list[ID], anew: bool) -> None:
        """Make the drivers say what the rigging and the table do. `anew` also brings back deleted ones."""
        if self.rig is None:
            drivers.release(owners)  # of handles that were deleted
        elif anew or self.rig.get(DRIVEN) != self._digest:
            drivers.release([*owners, self.rig])
            drivers.drive(self.rig, self._formulas)
            rig.show_only(self.rig, {place[0] for place in self._places})
            self.rig[DRIVEN] = self._digest
