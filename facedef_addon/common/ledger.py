"""Which curves of an action are FaceDef's, and whether they are still as it left them.

Blender gives a curve no identity, and its path changes when a key or a bone is renamed. So each of FaceDef's gets a
colour of its own, by which the action's ledger knows it. A curve that the user adds has none of those colours.
"""

import colorsys
import json
import struct
import zlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from bpy.types import Action, FCurve

from . import written
from .arrays import read
from .curves import LAYERED, LINEAR, fcurves, holders
from .playing import LEDGER, OLD_FINGERPRINT, SLOTS, WRITTEN
from .released_actions import OLD_BEFORE, released_curves

VERSION = 2
AXIS_HUES = 0.98, 0.25, 0.58, 0.16  # red, green and blue as in Blender, and yellow for a quaternion's W
HUE_STEP = 0.618034  # the golden ratio, which keeps neighbours apart
SHADE_STEP = 2**-20  # too small to see, and large enough for single precision
ONE_LINEAR_KEY = np.int32(LINEAR).tobytes()
EDITED = -1  # a checksum that no curve has
UNKNOWN = -1  # in place of a number in the action's record, for a curve of an earlier release
AT_REST = -2  # likewise, for a curve where FaceDef had written none


@dataclass
class Entry:
    """A curve of an action."""

    holder: Any
    curve: FCurve
    before: float | None  # its channel's value without it; None for a curve that the user added
    checksum: int = EDITED
    colour: str = ""  # by which the ledger knows it
    number: int = UNKNOWN  # in the action's record of what was written

    @property
    def is_ours(self) -> bool:
        return self.before is not None

    @property
    def is_edited(self) -> bool:
        return self.is_ours and self.checksum != checksum(self.curve)

    @property
    def address(self) -> tuple[str, int]:
        return self.curve.data_path, self.curve.array_index


def checksum(curve: FCurve) -> int:
    points = curve.keyframe_points
    total = zlib.crc32(f"{len(curve.modifiers)} {curve.mute}".encode())
    total = zlib.crc32(read(points, "co", 2).tobytes(), total)
    kinds = read(points, "interpolation", 1, np.int32).tobytes()
    for side in ("handle_left", "handle_right") if kinds != ONE_LINEAR_KEY * len(points) else ():
        total = zlib.crc32(read(points, side, 2).tobytes(), total)
    return zlib.crc32(kinds, total)


def entries(action: Action, slot: Any = None) -> list[Entry]:
    """Each curve of an action, or of one of its slots."""
    if OLD_FINGERPRINT in action:
        _upgrade(action)
    known = _rows(action.get(LEDGER, ""))
    found = []
    for holder in (holder for holder in holders(action) if slot is None or holder.slot == slot):
        for curve in holder.fcurves:
            colour = _colour(curve)
            before, total, _, number = known.get(colour, (None, EDITED, "", UNKNOWN))
            found.append(Entry(holder, curve, before, total, "" if before is None else colour, number))
    if others := [entry for entry in found if not entry.is_ours]:
        present = {_colour(curve) for curve in fcurves(action)}
        recoloured = {(row[2], row[1]): row for colour, row in known.items() if colour not in present}
        for entry in others if recoloured else ():
            entry.checksum = checksum(entry.curve)
            if row := recoloured.pop((entry.curve.data_path, entry.checksum), None):
                entry.before, _, _, entry.number = row
    return found


@lru_cache(maxsize=8)
def _rows(text: str) -> dict[str, tuple[float, int, str, int]]:
    """By colour: the value before, the checksum, the path and the number, which version 1 lacks."""
    rows = json.loads(text)["curves"] if text else {}
    return {colour: (row[0], row[1], row[2], row[3] if len(row) > 3 else UNKNOWN) for colour, row in rows.items()}


def keep(action: Action, own: list[Entry]) -> None:
    """Write the ledger. `own` are all of FaceDef's curves in the action, each with its checksum."""
    curves = {}
    repaint = not all(entry.colour for entry in own)
    for number, entry in enumerate(own):
        if repaint:
            entry.colour = _paint(entry.curve, number)
        curves[entry.colour] = entry.before, entry.checksum, entry.curve.data_path, entry.number
    action[LEDGER] = json.dumps({"version": VERSION, "curves": curves})
    if LAYERED and own:
        action[SLOTS] = sorted({entry.holder.slot_handle for entry in own})


def sign(action: Action, own: list[Entry], keyed: list[written.Keyed]) -> None:
    """Likewise, for curves that FaceDef has just written, each with what it wrote."""
    for number, entry in enumerate(own):
        entry.checksum = checksum(entry.curve)
        entry.number = number
    keep(action, own)
    written.keep(action, keyed)


def hand_over(action: Action) -> None:
    """All its curves are the user's from now on."""
    for name in (LEDGER, SLOTS, WRITTEN, OLD_FINGERPRINT, OLD_BEFORE):
        action.pop(name, None)


def _colour(curve: FCurve) -> str:
    return struct.pack("<3f", *curve.color[:]).hex() if curve.color_mode == "CUSTOM" else ""


def _paint(curve: FCurve, number: int) -> str:
    if curve.data_path.endswith(("]", ".value")):
        hue = number * HUE_STEP % 1
    else:
        hue = AXIS_HUES[(curve.array_index - curve.data_path.endswith(("quaternion", "axis_angle"))) % len(AXIS_HUES)]
    value = 0.9 - number * SHADE_STEP
    curve.color_mode = "CUSTOM"
    curve.color = colorsys.hsv_to_rgb(hue, 0.7, value)
    return _colour(curve)


def _upgrade(action: Action) -> None:
    found, is_edited = released_curves(action)
    own = [Entry(holder, curve, before, EDITED if is_edited else checksum(curve)) for holder, curve, before in found]
    hand_over(action)
    keep(action, own)
