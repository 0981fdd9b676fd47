"""An action's record of its keys as FaceDef wrote them, each curve with the offset that it held then.

A curve's difference from that record is the animator's edit. It is in the action, so undo keeps the two in step.
"""

from dataclasses import dataclass

import numpy as np
from bpy.types import Action

from facedef.common.arrays import Floats
from facedef.controls.bezier import Keys

from .playing import WRITTEN

VERSION = 1


@dataclass(frozen=True, eq=False)
class Keyed:
    """What FaceDef puts on one channel."""

    keys: Keys | None  # with the offset in them; None if it needs no curve
    offset: Keys | None = None
    group: str = ""


def keep(action: Action, curves: list[Keyed]) -> None:
    """As float32: the version, the count, five lengths for each curve, and then the arrays of those lengths."""
    arrays = [array for each in curves for array in (*_arrays(each.keys), *_arrays(each.offset)[:2])]
    numbers = np.concatenate([[VERSION, len(curves)], list(map(len, arrays)), *arrays])
    action.pop(WRITTEN, None)  # Blender cuts bytes that replace others off at their first zero
    action[WRITTEN] = numbers.astype("<f4").tobytes()


def _arrays(keys: Keys | None) -> tuple[Floats, ...]:
    nothing = np.zeros(0)
    return (keys.frames, keys.values, nothing if keys.slopes is None else keys.slopes) if keys else (nothing,) * 3


class Record:
    def __init__(self, action: Action) -> None:
        self._numbers = np.frombuffer(action.get(WRITTEN) or bytes(8), "<f4")
        self.count = int(self._numbers[1]) if self._numbers[0] == VERSION else 0
        start = 2 + 5 * self.count
        self._edges = (start + np.r_[0, np.cumsum(self._numbers[2:start].astype(int))]).tolist()

    def _array(self, number: int, place: int) -> Floats:
        return self._numbers[self._edges[5 * number + place] : self._edges[5 * number + place + 1]].astype(float)

    def keys(self, number: int) -> Keys:
        slopes = self._array(number, 2)
        return Keys(self._array(number, 0), self._array(number, 1), slopes if len(slopes) else None)

    def offset(self, number: int) -> Keys | None:
        frames = self._array(number, 3)
        return Keys(frames, self._array(number, 4)) if len(frames) else None
