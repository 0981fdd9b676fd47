"""Rigid and similarity fits between corresponding points."""

import numpy as np

from ..arrays import Floats


def nearest_rotation(matrices: Floats) -> Floats:
    """The rotations nearest to (..., 3, 3) matrices. Never a reflection."""
    left, _, right = np.linalg.svd(matrices)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right


def fit_similarity(source: Floats, target: Floats, weights: Floats | None = None) -> tuple[Floats, Floats, Floats]:
    """Scale (...), rotation (..., 3, 3) and shift (..., 3) with target ≈ scale · rotation · source + shift.

    Both sets of points are (..., p, 3); the weights are (p,).
    """
    shares = np.ones(source.shape[-2]) if weights is None else weights
    shares = (shares / shares.sum())[:, None]
    source_centre, target_centre = (source * shares).sum(axis=-2), (target * shares).sum(axis=-2)
    spread = source - source_centre[..., None, :]
    covariance = (target - target_centre[..., None, :]).swapaxes(-1, -2) @ (spread * shares)
    rotation = nearest_rotation(covariance)
    scale = (rotation * covariance).sum(axis=(-1, -2)) / (spread**2 * shares).sum(axis=(-1, -2))
    shift = target_centre - scale[..., None] * (rotation @ source_centre[..., None])[..., 0]
    return scale, rotation, shift


def similarity_fields(points: Floats) -> Floats:
    """(7, l, 3) how points move under a small turn about each axis, a shift along each, and growth."""
    axes = np.eye(3)[:, None]
    return np.concatenate([np.cross(axes, points), np.broadcast_to(axes, (3, *points.shape)), points[None]])
