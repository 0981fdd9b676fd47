"""Reduce Keys: Bézier curves within a tolerance, by what each channel really does to this character's face."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from facedef.common.arrays import Floats, Ints
from facedef.common.regions import GAZE, HEAD, WHOLE
from facedef.controls import reducing
from facedef.controls.bezier import Keys

from ...character.body import Body, key_moves
from ...character.controls.head.head import Head
from ...character.handles.face import Face
from ...character.probe import probe
from ...common.curves import Channel, Curves, set_value, value_at
from ...common.ownership import values_before

MOST_POINTS = 300  # of the face, beside the one that each key moves most
NUDGE = 0.25  # of a channel's range, by which it is tried
EYE_LINE = 4.0  # times that an error of the gaze counts, since a millimetre on an eyeball is five degrees
UNSEEN = 0.05  # of its range: the tolerance of a channel that moves none of those points
LEAST_W = 0.1  # the range of a quaternion's W counts as this much, since an error in it only scales the turn


@dataclass(frozen=True)
class Tolerance:
    metres: float = np.inf  # on a life-size face
    share: float = np.inf  # of each curve: a weight for a shape key, and else a share of its range


class Reducer:
    """It measures a channel once."""

    def __init__(self, body: Body, head: Head) -> None:
        self._body = body
        self._head = head
        self._effects: dict[Channel, Floats] = {}

    def keys(
        self, frames: Floats, curves: Curves, expressions: Floats, face: Face, tolerance: Tolerance
    ) -> dict[Channel, Keys | None]:
        """`expressions` (f, 52) tell when lids and lips meet. None is for a curve that does nothing."""
        before = {owner: values_before(owner) for owner in {channel.owner for channel in curves}}
        rests = {
            channel: face.channels[channel][0]
            if channel in face.channels
            else before[channel.owner].get(channel.place[1:], value_at(*channel.place))
            for channel in curves
        }
        moving = {channel: values for channel, values in curves.items() if np.abs(values - rests[channel]).max() > 1e-7}
        if np.isfinite(tolerance.metres):
            self._measure({each: values for each, values in moving.items() if each not in self._effects}, rests, face)
        # One key on several meshes gets the same keyframes, or their seams would open.
        twins = defaultdict(list)
        for channel, values in moving.items():
            twins[channel.path, channel.index, values.tobytes()].append(channel)
        described = [self._described(own, moving[own[0]], rests[own[0]], face, tolerance) for own in twins.values()]
        keys = reducing.reduced(frames, described, reducing.contacts_of(expressions), tolerance.metres)
        found = {channel: own for group, own in zip(twins.values(), keys, strict=True) for channel in group}
        # An NLA strip needs all four parts of a quaternion.
        turning = {each.place[:2] for each, own in found.items() if own and each.path.endswith("quaternion")}
        for channel in (each for each in curves if each.place[:2] in turning and not found.get(each)):
            found[channel] = Keys(frames[:1], np.array([rests[channel]]), np.zeros(1))
        return {channel: found.get(channel) for channel in curves}

    def _described(
        self, twins: list[Channel], values: Floats, rest: float, face: Face, tolerance: Tolerance
    ) -> reducing.Curve:
        first = twins[0]
        is_key = first.path.startswith("key_blocks")
        size = 1.0 if is_key else max(float(np.ptp(values)), 1e-5)
        share = tolerance.share
        effect = np.zeros((0, 3))
        if np.isfinite(tolerance.metres):
            effect = np.sum([self._effects[each] for each in twins], axis=0)
            effect *= EYE_LINE if part_of(first, face) == GAZE else 1
            share = share if effect.any() else min(share, UNSEEN)
            size = max(size, LEAST_W) if first.path.endswith("quaternion") and first.index == 0 else size
        return reducing.Curve(values, rest, part_of(first, face), share * size, effect)

    def _points(self) -> Ints:
        face = self._head.face
        points = [face[:: len(face) // MOST_POINTS + 1]]
        if binding := self._head.binding:
            points.append(np.setdiff1d(binding.samples.vertices, face)[::4])
        for piece in self._body.pieces:
            keys = piece.item.data.shape_keys
            moves = (key_moves(piece.item, key) for key in (keys.key_blocks[1:] if keys else ()))
            points.append(np.array([piece.start + (each**2).sum(axis=1).argmax() for each in moves], int))
        return np.unique(np.concatenate(points))

    def _measure(self, curves: Curves, rests: dict[Channel, float], face: Face) -> None:
        if not curves:
            return
        owners = {channel.owner for channel in (*curves, *face.driven)}
        scale = self._head.rest()[0].scale
        with probe(self._body, self._points(), owners, True) as copy:
            at_rest = copy.places()
            for channel, values in curves.items():
                owner = copy.copies.get(channel.owner)
                away = values - rests[channel]
                step = NUDGE * away[np.abs(away).argmax()]
                self._effects[channel] = np.zeros_like(at_rest)
                if owner is not None:
                    start = value_at(owner, channel.path, channel.index)
                    set_value(owner, channel.path, channel.index, start + step)
                    self._effects[channel] = (copy.places() - at_rest) / step / scale
                    set_value(owner, channel.path, channel.index, start)


def part_of(channel: Channel, face: Face) -> int:
    if channel in face.channels:
        return face.channels[channel][1]
    return WHOLE if channel.path.startswith("key_blocks") else HEAD
