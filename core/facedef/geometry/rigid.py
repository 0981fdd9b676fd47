"""Rigid and similarity fits between corresponding points."""

import numpy as np

from ..common.arrays import Floats

STILLEST_ROUNDS = 10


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
    source_centre = shares[:, 0] @ source
    target_centre = shares[:, 0] @ target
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


def fit_stillest(source: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """Rotations (b, 3, 3) and shifts (b, 3) that carry points (p, 3) onto targets (b, p, 3).

    The fit settles on the points that move together, and ignores the others.
    """
    weights = np.ones(targets.shape[:2])
    floor = 1e-14 * float(source.var(axis=0).sum()) + 1e-300
    for _ in range(STILLEST_ROUNDS):
        shares = (weights / weights.sum(axis=1, keepdims=True))[:, None]
        centres = shares @ source
        target_centres = shares @ targets
        rotations = nearest_rotation(((targets - target_centres).swapaxes(1, 2) * shares) @ (source - centres))
        shifts = target_centres - centres @ rotations.swapaxes(1, 2)
        offsets = source @ rotations.swapaxes(1, 2) + shifts - targets
        misses = np.einsum("bpd,bpd->bp", offsets, offsets)
        typical = np.partition(misses, len(source) // 3, axis=1)[:, len(source) // 3, None]
        weights = 1 / (1 + misses / (3 * typical + floor)) ** 2
    return rotations, shifts[:, 0]


def _cross_matrices(vectors: Floats) -> Floats:
    return np.cross(np.eye(3), vectors[:, None, :])


def left_jacobians(turns: Floats) -> Floats:
    """(f, 3, 3) from a change of each rotation vector to the small turn that it adds, in camera space."""
    angle = np.linalg.norm(turns, axis=1).clip(1e-4)[:, None, None]
    cross = _cross_matrices(turns)
    return np.eye(3) + (1 - np.cos(angle)) / angle**2 * cross + (angle - np.sin(angle)) / angle**3 * cross @ cross
