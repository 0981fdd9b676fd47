"""Eyes that look at a point, with the actor's own darts on top. Angles are as in `arkit.gaze_matrix`."""

import numpy as np
from scipy.ndimage import median_filter
from scipy.spatial.transform import Rotation

from ..common import arkit
from ..common.arrays import Floats

LOOKS = arkit.channels("eyeLook")
LIDS = np.array([arkit.INDEX[f"eyeBlink{side}"] for side in arkit.SIDES])
EYES = np.array([[-0.031, 0.031, 0.109], [0.031, 0.031, 0.109]])  # metres in head space
STEADY = 4.0  # seconds; a look that lasts for more than half of this is the eye line, and a shorter one a dart
LID_FOLLOWING = 0.4  # eyeBlink for each radian that the eyes look down
_MATRIX = arkit.gaze_matrix().reshape(len(arkit.NAMES), 4)


def angles_of(weights: Floats) -> Floats:
    """(f, eye, 2)."""
    return (weights @ _MATRIX).reshape(-1, 2, 2)


def with_angles(weights: Floats, angles: Floats) -> Floats:
    """The weights (f, 52) with another gaze."""
    weights = weights.copy()
    weights[:, LOOKS] = (angles.reshape(-1, 4) @ _MATRIX[LOOKS].T / arkit.FULL_GAZE**2).clip(0, 1)
    return weights


def only_darts(weights: Floats, turns: Floats, rate: float) -> Floats:
    """A take's weights (f, 52) without its eye line, and without what that has done to the lids.

    Eyes that hold a line turn against the head's `turns` (f, 3), so what those explain is no dart either.
    """
    size = min(round(STEADY * rate), 2 * len(weights) - 1) | 1

    def quick(curves: Floats) -> Floats:
        columns = curves.reshape(len(curves), -1).T
        return curves - np.array([median_filter(each, size) for each in columns]).T.reshape(curves.shape)

    gaze = angles_of(weights)
    head = turns[:, None, [1, 0]]
    moves = quick(head)
    countering = np.clip(-(quick(gaze) * moves).mean() / max(float((moves**2).mean()), 1e-12), 0, 1)
    darts = quick(gaze + countering * head)
    return _lids_following(with_angles(weights, darts), gaze, darts)


def looking(weights: Floats, turns: Rotation, aims: list[tuple[Floats, Floats]]) -> Floats:
    """A mix's weights (f, 52) with its eyes on targets: each a share (f,), and points (f, 3) before the head turns."""
    before = angles_of(weights)
    angles = before.copy()
    for share, points in aims:
        x, y, z = np.moveaxis(turns.apply(points, inverse=True)[:, None] - EYES, 2, 0)
        angles += share[:, None, None] * np.stack([np.arctan2(x, z), np.arctan2(-y, np.hypot(x, z))], axis=2)
    angles = angles.clip(-arkit.FULL_GAZE, arkit.FULL_GAZE)
    return _lids_following(with_angles(weights, angles), before, angles)


def _lids_following(weights: Floats, before: Floats, after: Floats) -> Floats:
    """In place. Shut lids stay shut."""
    droop, new_droop = (LID_FOLLOWING * each[..., 1].clip(0) for each in (before, after))
    weights[:, LIDS] = (1 - (1 - weights[:, LIDS]) * (1 - new_droop) / (1 - droop)).clip(0)
    return weights
