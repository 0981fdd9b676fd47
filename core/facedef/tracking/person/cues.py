"""Cues: absolute measures of a face, which tell its expression without a resting face to compare with.

data/tables/cues.csv names them, in the order in which `read_cues` gives them, and says what each is on relaxed faces.
"""

import numpy as np

from ...common import arkit
from ...common.arrays import Floats
from ...common.units import MM
from ...vision import topology
from ...vision.readers.folds import FOLDS
from ..distances import LIDS, LIPS, Distance, X, Y
from ..tables import amounts, table

CUES = tuple(row["cue"] for row in table("cues"))
DISTANCES = CUES[:8]  # those that `distances` gives
LOGIT_SCORES = "eyeWide", "mouthFrown", "mouthShrugLower"  # their logits are the cues stare, droop and chin
SMOOTH_BROW = 0.05  # contrast; furrows span two decades, so their logarithm is read, from this floor
USUAL_PITCH = -0.07  # the sine of the angle by which a head is bowed when the cues have their means

_INNER_BROWS = Distance(Y, topology.BROWS[:, 4:6].ravel(), topology.INNER_EYE_CORNERS)
_OUTER_BROWS = Distance(Y, topology.BROWS[:, [1, 8]].ravel(), topology.EYE_CORNERS)
_CORNERS = Distance(Y, topology.OUTER_MOUTH_CORNERS, np.array([13, 14]))
_WIDTH = Distance(X, np.array([291]), np.array([61]))
_JAW_WIDTH = Distance(X, np.array([288, 397, 365]), np.array([58, 172, 136]))
_UPPER_LIP = Distance(Y, np.array([2]), np.array([13]))


def _column(name: str) -> Floats:
    return np.array([float(row[name]) for row in table("cues")])


def cue_vector(values: dict[str, float]) -> Floats:
    """(cues,) with zeros for those that are not named."""
    vector = np.zeros(len(CUES))
    vector[[CUES.index(cue) for cue in values]] = list(values.values())
    return vector


# Each of these is (cues,), in the cues' own units.
MEAN = _column("mean")  # on relaxed faces
AMONG_CAMERAS = _column("among_cameras")  # standard deviation among pictures of one person from different cameras
AMONG_FRAMES = _column("among_frames")  # and among the frames of one clip
UNEVENNESS = _column("unevenness")  # the share by which a cue's response to a muscle differs among people
UNUSUAL = _column("unusual")  # further standard deviation among made-up and rendered faces
BY_PITCH = _column("by_pitch")  # what bowing the head by a radian adds, beyond the model's own correction
# A trait is a way in which people differ in several cues at once, by one standard deviation.
_TRAITS = np.array([cue_vector(amounts(row["cues"])) for row in table("traits")])
AMONG_PEOPLE = np.diag(_column("among_people") ** 2) + _TRAITS.T @ _TRAITS  # (cues, cues) a covariance


def distances(points: Floats) -> Floats:
    """(f, 8) in millimetres, for landmarks (f, l, 3) in head space. They are linear in those."""
    brows = _INNER_BROWS.of(points)
    slant = brows - _OUTER_BROWS.of(points)
    eyes_and_wink = LIDS.of(points) @ [[0.5, 1], [0.5, -1]]
    mouth = [distance.of(points) for distance in (_CORNERS, _WIDTH, _UPPER_LIP, LIPS)]
    return np.hstack([brows, slant, eyes_and_wink, *mouth]) / MM


def read_cues(frontal: Floats, scores: Floats | None, folds: Floats | None, pitches: Floats) -> Floats:
    """(f, cues) from landmarks (f, l, 3), scores (f, 52), folds (f, 5) and the sine of the head's pitch (f,).

    The cues of scores or folds that are absent are not numbers.
    """
    count = len(frontal)
    chances = np.full((count, len(arkit.NAMES)), np.nan) if scores is None else scores.astype(float)
    chances = chances.clip(1e-6, 1 - 1e-3)
    logits = np.log(chances / (1 - chances))
    scored = np.stack([logits[:, arkit.channels(name)].mean(axis=1) for name in LOGIT_SCORES], axis=1)
    grin = chances[:, arkit.channels("mouthSmile")].mean(axis=1, keepdims=True)

    shading = np.full((count, len(FOLDS)), np.nan) if folds is None else folds.astype(float)
    furrows = FOLDS.index("furrows")
    shading[:, furrows] = np.log(shading[:, furrows] + SMOOTH_BROW)
    shading[:, FOLDS.index("bulge")] += _JAW_WIDTH.of(frontal)[:, 0] / MM  # which makes it the cue `cheeks`
    return np.hstack([distances(frontal), scored, grin, shading]) - np.outer(pitches - USUAL_PITCH, BY_PITCH)
