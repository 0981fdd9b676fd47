"""What an animator has moved by hand: the controls as they are, less what the animation alone makes of them."""

from dataclasses import dataclass

import bpy
import numpy as np

from facedef.common.arrays import Bools, Floats

from ...common.curves import put_back, replay, set_value, values_at
from ...common.ownership import animated_channels
from ...properties.signals import quietly
from .control import Control, curves_of

UNMOVED = 1e-4  # of a control's reach


@dataclass(frozen=True, eq=False)
class Pose:
    controls: list[Control]
    posed: Floats  # (controls,) from rest
    played: Floats  # likewise, by Blender's evaluation of all actions and strips in this frame

    @property
    def moved(self) -> Bools:
        return np.abs(self.posed - self.played) > UNMOVED * np.array([each.reach for each in self.controls])

    def revert(self, chosen: Bools) -> None:
        """Put some controls back to what plays. The others stay as they are posed."""
        bones = {each.channels[0].path for each, own in zip(self.controls, chosen, strict=True) if own and each.turns}
        # A quaternion is set from all three of its bone's turns.
        whole = chosen | [each.turns and each.channels[0].path in bones for each in self.controls]
        values = np.where(chosen, self.played, self.posed)
        _set([each for each, own in zip(self.controls, whole, strict=True) if own], values[whole])


def read_pose(controls: list[Control]) -> Pose:
    """The character is left as it was posed."""
    posed = np.array([control.current() for control in controls])
    channels = curves_of(controls, np.zeros((1, len(controls))))
    owners = {channel.owner for channel in channels}
    places = {(each.owner, each.path, each.index) for each in channels}
    places |= {(owner, *address) for owner in owners for address in animated_channels(owner)}
    before = values_at(places)
    with quietly():
        try:
            _set(controls, np.zeros(len(controls)))
            for owner in owners:
                replay(owner)
            bpy.context.view_layer.update()
            return Pose(controls, posed, np.array([control.current() for control in controls]))
        finally:
            put_back(before)


def _set(controls: list[Control], values: Floats) -> None:
    for channel, own in curves_of(controls, values[None]).items():
        set_value(channel.owner, channel.path, channel.index, float(own[0]))
