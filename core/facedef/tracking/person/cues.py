"""Cues: absolute measures of a face, which tell its expression without a resting face to compare with.

data/tables/cues.csv names them, in the order in which `read_cues` gives them, and says what each is on relaxed faces.
"""

import numpy as np

from ...common import arkit
from ...common.arrays import Floats
from ...common.evidence import Evidence
from ...common.units import MM
from ...vision import topology
from ...vision.readers.folds import FOLDS
from ..distances import LIDS, LIPS, Distance, X, Y
from ..tables import amounts, table

CUES = tuple(row["cue"] for row in table("cues"))
DISTANCES = CUES[:8]  # those that `distances` gives
LOGIT_SCORES = "mouthFrown", "mouthShrugLower"  # their logits are the cues droop and chin
SMOOTH_BROW = 0.05  # contrast; furrows and lines span two decades, so their logarithm is read, from this floor

_INNER_BROWS = Distance(Y, topology.BROWS[:, 4:6].ravel(), topology.INNER_EYE_CORNERS)
_OUTER_BROWS = Distance(Y, topology.BROWS[:, [1, 8]].ravel(), topology.EYE_CORNERS)
_CORNERS = Distance(Y, topology.OUTER_MOUTH_CORNERS, np.array([13, 14]))
_WIDTH = Distance(X, np.array([291]), np.array([61]))
_JAW_WIDTH = Distance(X, np.array([288, 397, 365]), np.array([58, 172, 136]))
_UPPER_LIP = Distance(Y, np.array([2]), np.array([13]))


def _column(name: str) -> Floats:
    return np.array([float(row[name] or 0) for row in table("cues")])


def cue_vector(values: dict[str, float]) -> Floats:
    """(cues,) with zeros for those that are not named."""
    vector = np.zeros(len(CUES))
    vector[[CUES.index(cue) for cue in values]] = list(values.values())
    return vector


# Each of these is (cues,), in the cues' own units.
MEAN = _column("mean")  # on relaxed faces
IF_HIGH = _column("if_high")  # what is added to that for the few whose brows are drawn or grow very high
_IS_FOLD = np.array([row["kind"] == "fold" for row in table("cues")])
# The standard deviation among pictures of one relaxed person. The light changes a fold much more than a landmark.
AMONG_PICTURES = _column("spread") * np.where(_IS_FOLD, 0.55, 0.25)
UNEVENNESS = np.where(_IS_FOLD, 0.75, 0.2)  # the share by which a cue's response to a muscle differs among people
# A trait is a way in which people differ in several cues at once, by one standard deviation.
_TRAITS = np.array([cue_vector(amounts(row["cues"])) for row in table("traits")])
AMONG_PEOPLE = np.diag(_column("spread") ** 2) + _TRAITS.T @ _TRAITS  # (cues, cues) a covariance
# Very high brows are mostly painted, on make-up or a render, and such skin is smooth.
AMONG_HIGH = AMONG_PEOPLE - np.diag(0.9 * _IS_FOLD * _column("spread") ** 2)


def distances(points: Floats) -> Floats:
    """(f, 8) in millimetres, for landmarks (f, l, 3) in head space. They are linear in those."""
    brows = _INNER_BROWS.of(points)
    slant = brows - _OUTER_BROWS.of(points)
    eyes_and_wink = LIDS.of(points) @ [[0.5, 1], [0.5, -1]]
    mouth = [distance.of(points) for distance in (_CORNERS, _WIDTH, _UPPER_LIP, LIPS)]
    return np.hstack([brows, slant, eyes_and_wink, *mouth]) / MM


def read_cues(evidence: Evidence, frontal: Floats) -> Floats:
    """(f, cues) with its landmarks (f, l, 3) from the front.

    The cues of arrays that the evidence lacks are not numbers.
    """

    def array(name: str, width: int) -> Floats:
        return evidence[name].astype(float) if evidence.has(name) else np.full((len(frontal), width), np.nan)

    chances = array("scores", len(arkit.NAMES)).clip(1e-6, 1 - 1e-3)
    logits = np.log(chances / (1 - chances))
    scored = np.stack([logits[:, arkit.channels(name)].mean(axis=1) for name in LOGIT_SCORES], axis=1)
    grin = chances[:, arkit.channels("mouthSmile")].mean(axis=1, keepdims=True)

    shading = array("folds", len(FOLDS))
    furrows = FOLDS.index("furrows")
    shading[:, furrows] = np.log(shading[:, furrows] + SMOOTH_BROW)
    shading[:, FOLDS.index("bulge")] += _JAW_WIDTH.of(frontal)[:, 0] / MM  # which makes it the cue `cheeks`
    lines = np.log(array("forehead", 1) + SMOOTH_BROW)
    return np.hstack([distances(frontal), scored, grin, shading, lines])
