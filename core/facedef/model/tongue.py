"""The two shapes of a tongue, for any tongue in head space. They move it against the jaw, which carries it.

Both take its points (p, 3), and `lips` (3,): the middle of the lower lip's upper edge.
"""

import numpy as np

from ..common.arrays import Floats
from ..common.units import MM
from ..geometry.mesh import ramp

UP_NAME = "tongueUp"  # the key for l, n, t and d, which ARKit lacks
BEYOND_LIPS = 20 * MM  # that the tip of a tongue which is out reaches
ABOVE_LIP = 1 * MM  # that its underside clears the lower lip
DROOP = 7 * MM  # by which its tip hangs in front of that lip
THICKNESS = 6 * MM  # to which it flattens there
TEETH_BEHIND = 18 * MM, 6 * MM  # behind the lips: where it starts to rise over the teeth, and where it is over them
FRONT = 30 * MM, 4 * MM  # behind its tip: where a tongue that rises starts to bend, and where it is right up
RISE = 6 * MM  # of the tip's top above the lips' line, which is behind the upper teeth
WIDEST_JAW = 0.3  # the jawOpen from which a whole tongueUp still brings the tip there
JAW_DROP = 8 * MM  # by which that jaw lowers the tip
SLICE = 5 * MM  # along the tongue, within which its top and its underside are measured


def _profile(points: Floats) -> tuple[Floats, Floats]:
    """(p,) the heights of the underside and of the top, at each point's depth."""
    depths = np.linspace(points[:, 2].min(), points[:, 2].max(), 16)
    away = np.abs(points[:, 2] - depths[:, None])
    near = away <= np.maximum(SLICE, away.min(axis=1, keepdims=True))
    underside = np.where(near, points[:, 1], np.inf).min(axis=1)
    top = np.where(near, points[:, 1], -np.inf).max(axis=1)
    return np.interp(points[:, 2], depths, underside), np.interp(points[:, 2], depths, top)


def tongue_out(points: Floats, lips: Floats) -> Floats:
    """(p, 3) the displacement of tongueOut. What passes the teeth lies flat on top of the lower lip."""
    depth = points[:, 2]
    moves = np.zeros_like(points)
    moves[:, 2] = ramp(depth, depth.min(), depth.max() - 0.3 * np.ptp(depth)) * (lips[2] + BEYOND_LIPS - depth.max())
    underside, top = _profile(points)
    flattened = (points[:, 1] - underside) * (THICKNESS / (top - underside).clip(THICKNESS))
    over = ramp(lips[2] - depth - moves[:, 2], *TEETH_BEHIND)
    moves[:, 1] = over * (lips[1] + ABOVE_LIP + flattened - points[:, 1])
    moves[:, 1] -= DROOP * ((depth + moves[:, 2] - lips[2]).clip(0) / BEYOND_LIPS) ** 2
    return moves


def tongue_up(points: Floats, lips: Floats) -> Floats:
    """(p, 3) the displacement of tongueUp."""
    tip = points[:, 2].argmax()
    rise = max(lips[1] + RISE - _profile(points)[1][tip], RISE) + JAW_DROP
    moves = np.zeros_like(points)
    moves[:, 1] = rise * ramp(points[tip, 2] - points[:, 2], *FRONT)
    return moves


def up_weights(raised: Floats, jaw: Floats) -> Floats:
    """(f,) of tongueUp. The tip goes to the same place behind the teeth, so it goes further from an open jaw."""
    return raised * (RISE + JAW_DROP * (jaw / WIDEST_JAW).clip(0, 1)) / (RISE + JAW_DROP)
