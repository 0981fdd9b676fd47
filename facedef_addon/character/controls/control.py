"""A control: one number that an animator would key to move a face."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from facedef.common.arrays import Floats

from ...common.curves import Channel, Curves, rotation_curves, value_at

KEYS = "own keys"  # kinds of control; plans store these, in the controls' names
NEW_KEYS = "new keys"
BONES = "bones"
PROPERTIES = "properties"
UNBOUNDED = 1e9
ROTATIONS = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}


@dataclass(frozen=True, eq=False)
class Control:
    """Its values count from rest. It refers to no key or bone, which would dangle if that were deleted."""

    name: str  # unique on a character, and the same on another with the same rig
    kind: str
    channels: tuple[Channel, ...]  # keys of one name are one control. Of a turn, the bone's path and an Euler axis
    low: float = -UNBOUNDED
    high: float = UNBOUNDED
    rest: float = 0.0
    reach: float = 1.0  # how far a face moves it, unless a driver shows otherwise
    cost: float = 1.0  # infinite for one that only the user's own poses use
    turns: bool = False
    feeds: bool = False  # whether a driver reads it

    @property
    def label(self) -> str:
        return self.channels[0].label

    @property
    def is_plain(self) -> bool:
        """Whether its effect can be read from the mesh, without posing."""
        return self.kind in (KEYS, NEW_KEYS) and not self.feeds

    def is_among(self, channels: set[tuple[str, int]]) -> bool:
        """Whether one of its owner's paths and indices moves it."""
        first = self.channels[0]
        if self.turns:
            return any(path.startswith(f"{first.path}.rotation") for path, _ in channels)
        return (first.path, first.index) in channels

    def current(self) -> float:
        first = self.channels[0]
        if self.turns:
            bone = first.owner.path_resolve(first.path)
            turn = bone.matrix_basis.to_euler("XYZ") if bone.rotation_mode in ROTATIONS else bone.rotation_euler
            return float(turn[first.index])
        return value_at(first.owner, first.path, first.index) - self.rest


def curves_of(controls: Sequence[Control], values: Floats) -> Curves:
    """For values (frames, controls), which are kept within the controls' limits."""
    curves: Curves = {}
    angles: dict[Channel, Floats] = {}
    for control, column in zip(controls, values.T, strict=True):
        column = column.clip(control.low, control.high)
        first = control.channels[0]
        if not control.turns:
            curves |= dict.fromkeys(control.channels, control.rest + column)
        elif first.owner.path_resolve(first.path).rotation_mode not in ROTATIONS:
            curves[Channel(first.owner, f"{first.path}.rotation_euler", first.index, first.label)] = column
        else:
            bone = Channel(first.owner, first.path, 0, first.label)
            angles.setdefault(bone, np.zeros((len(values), 3)))[:, first.index] = column
    for bone, own in angles.items():
        curves |= rotation_curves(bone.owner.path_resolve(bone.path), Rotation.from_euler("xyz", own))
    return curves
