"""Cues: absolute readings of a face, which tell its expression without a resting face to compare with."""

import numpy as np

from ...common import arkit
from ...common.arrays import Floats
from ...common.units import MM
from ...vision import topology
from ...vision.shading import FOLDS
from ..distances import LIDS, LIPS, Distance, X, Y

_INNER_BROWS = Distance(Y, topology.BROWS[:, 4:6].ravel(), topology.INNER_EYE_CORNERS)
_OUTER_BROWS = Distance(Y, topology.BROWS[:, [1, 8]].ravel(), topology.EYE_CORNERS)
_CORNERS = Distance(Y, topology.OUTER_MOUTH_CORNERS, np.array([13, 14]))
_WIDTH = Distance(X, np.array([291]), np.array([61]))
_JAW_WIDTH = Distance(X, np.array([288, 397, 365]), np.array([58, 172, 136]))
_UPPER_LIP = Distance(Y, np.array([2]), np.array([13]))

# In millimetres: the inner brows' height, and how much higher they are than the outer; the eyes' opening, and how much
# wider the right is; the mouth corners' height, the mouth's width, the upper lip's length, and the lips' gap.
DISTANCES = ("brows", "slant", "eyes", "wink", "corners", "width", "lip", "gap")
# Logits of the blendshape network's scores, which may be tiny but are in the right order.
# `grin` is the smile's plain score, and `cheeks` the width of their outline in millimetres.
SCORES = {"stare": "eyeWide", "droop": "mouthFrown", "chin": "mouthShrugLower"}
CUES = (*DISTANCES, *SCORES, "grin", "furrows", "bridge", "nasolabial", "cheeks", "swell")
SMOOTH_BROW = 0.05  # furrows span two decades, so their logarithm is read, from this floor
# What bowing the head by a radian adds on real faces, beyond the model's own correction; and the usual pitch.
PITCH = np.array([{"brows": -6.5, "slant": 1.5, "corners": 2.5, "droop": -3.5, "chin": -7}.get(cue, 0) for cue in CUES])
LEVEL = -0.07


def distances(points: Floats) -> Floats:
    """(f, 8) in millimetres, for landmarks (f, l, 3) in head space. They are linear in those."""
    inner, lids = _INNER_BROWS.of(points), LIDS.of(points)
    eyes = lids @ [[0.5, 1], [0.5, -1]]
    mouth = (distance.of(points) for distance in (_CORNERS, _WIDTH, _UPPER_LIP, LIPS))
    return np.hstack([inner, inner - _OUTER_BROWS.of(points), eyes, *mouth]) / MM


def read_cues(seen: Floats, scores: Floats, folds: Floats | None, pitches: Floats) -> Floats:
    """(f, cues) from frontal landmarks, scores (f, 52), folds (f, 5) and the sine of the head's pitch (f,).

    Without folds, their cues are not numbers.
    """
    chances = scores.astype(float).clip(1e-6, 1 - 1e-3)
    logits = np.log(chances / (1 - chances))
    shading = np.full((len(seen), len(FOLDS)), np.nan) if folds is None else folds.astype(float)
    shading[:, 0] = np.log(shading[:, 0] + SMOOTH_BROW)
    shading[:, 3] += _JAW_WIDTH.of(seen)[:, 0] / MM
    scored = np.stack([logits[:, arkit.channels(name)].mean(axis=1) for name in SCORES.values()], axis=1)
    grin = chances[:, arkit.channels("mouthSmile")].mean(axis=1, keepdims=True)
    return np.hstack([distances(seen), scored, grin, shading]) - np.outer(pitches - LEVEL, PITCH)
