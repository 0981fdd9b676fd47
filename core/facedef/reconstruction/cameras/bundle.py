"""A bundle adjustment of the cameras and their clocks, the head's poses and points of the face.

    E = ½ Σ |q(R (x + move + delay · speed + e) + p) - a|² / noise²  +  ½ Σ |e|² / slack²  +  ½ Σ |x - usual|² / spread²

Each point x is the same in every moment, but for its own deviation e. So skin that the expression leaves alone is seen
from more sides than there are cameras, which is what lets two cameras tell the face's depth.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from ...common.arrays import Floats
from ...common.units import MM
from ...geometry.calibrated import Rig
from .matches import Matches

LENS = 6  # the index of that unknown of a camera, after the six of its pose
DELAY = 7  # likewise
CAMERA = 8  # unknowns of each camera
SLACK = 0.3 * MM  # by which a point that rests may be off
MOVING_SLACK = 0.7  # and this share of its move
LIKE_LENS = 0.05  # the spread of the focal length's logarithm between cameras whose pictures have one size
OUTLIER = 2.0  # standard deviations
STEPS = 12  # of the solver
LONGEST_STEP = 0.12  # by which a focal length's logarithm may change in one


def adjusted(
    rig: Rig, lenses: Floats | None, clocks: Floats, matches: Sequence[Matches], usual: Floats, spread: float
) -> tuple[Rig, Floats]:
    """The rig, and the seconds by which each camera's pictures are later than was thought.

    `lenses` (cameras, 2) has each focal length's prior mean and spread, as logarithms; without them the rig stays as it
    is. `clocks` (cameras,) has the spread of each delay, which may be zero.
    """
    poses = [(each.fit.rotation, each.fit.position) for each in matches]
    points = usual
    delays = np.zeros(len(rig))
    count = CAMERA * len(rig)
    free = np.full((len(rig), CAMERA), lenses is not None)
    free[0, :LENS] = False
    free[:, DELAY] = clocks > 0
    moving = np.flatnonzero(np.r_[free.ravel(), np.ones(6 * len(matches))])
    size = count + 6 * len(matches)
    alike = np.array([[sorted(a.size) == sorted(b.size) for a in rig] for b in rig])
    linked = (np.diag(alike.sum(axis=1)) - alike) / LIKE_LENS**2
    for _ in range(STEPS):
        normal = np.zeros((size + 1, size + 1))
        across = np.zeros((len(points), 3, size + 1))
        own = np.tile(np.eye(3) / spread**2, (len(points), 1, 1))
        across[..., -1] = (points - usual) / spread**2
        for number, (each, pose) in enumerate(zip(matches, poses, strict=True)):
            columns = np.r_[:count, count + 6 * number + np.arange(6), size]
            by_point, rows = _whitened(rig, delays, each, *pose, points)
            flat = rows.reshape(-1, len(columns))
            normal[np.ix_(columns, columns)] += flat.T @ flat
            across[..., columns] += by_point.swapaxes(1, 2) @ rows
            own += by_point.swapaxes(1, 2) @ by_point
        following = np.linalg.solve(own, across)
        normal -= across.reshape(-1, size + 1).T @ following.reshape(-1, size + 1)
        focals = np.log([each.focal for each in rig])
        places = np.arange(LENS, count, CAMERA)
        if lenses is not None:
            normal[np.ix_(places, places)] += linked + np.diag(lenses[:, 1] ** -2)
            normal[places, -1] += linked @ focals + (focals - lenses[:, 0]) / lenses[:, 1] ** 2
        timed = np.arange(DELAY, count, CAMERA)
        step = np.zeros(size)
        normal[timed, timed] += clocks.clip(1e-6) ** -2
        normal[timed, -1] += delays / clocks.clip(1e-6) ** 2
        step[moving] = -np.linalg.solve(normal[np.ix_(moving, moving)] + np.eye(len(moving)), normal[moving, -1])
        share = min(LONGEST_STEP / (np.abs(step[places]).max() + 1e-12), 1)
        step, points = share * step, points - share * following @ np.r_[step, 1]
        delays += step[timed]
        rig = [
            replace(
                camera,
                rotation=Rotation.from_rotvec(change[:3]).as_matrix() @ camera.rotation,
                translation=Rotation.from_rotvec(change[:3]).apply(camera.translation) + change[3:6],
                matrix=camera.matrix * np.exp(np.diag([change[LENS], change[LENS], 0])),
            )
            for camera, change in zip(rig, step[:count].reshape(-1, CAMERA), strict=True)
        ]
        poses = [
            (rotation @ Rotation.from_rotvec(change[:3]).as_matrix(), position + rotation @ change[3:])
            for (rotation, position), change in zip(poses, step[count:].reshape(-1, 6), strict=True)
        ]
    return rig, delays


def _whitened(
    rig: Rig, delays: Floats, matches: Matches, rotation: Floats, position: Floats, points: Floats
) -> tuple[Floats, Floats]:
    """Derivatives by the points (p, 2 cameras, 3), and by the cameras and the pose, then the residuals."""
    by_point = np.zeros((len(points), len(rig), 2, 3))
    rows = np.zeros((len(points), len(rig), 2, CAMERA * len(rig) + 7))
    for number, (camera, moves) in enumerate(zip(rig, matches.moves, strict=True)):
        own = camera.seen_from(rotation, position)
        places = points + moves + delays[number] * matches.speeds
        seen = own.project(places)
        slopes = own.jacobians(places)
        local = slopes @ own.rotation.T
        by_camera = np.cross(own.local(places)[:, None], local), local, (seen[:, :2] - camera.matrix[:2, 2])[..., None]
        rows[:, number, :, CAMERA * number : CAMERA * (number + 1)] = np.concatenate(
            [*by_camera, slopes @ matches.speeds[..., None]], axis=2
        )
        misses = (seen[:, :2] - matches.pixels[number])[..., None]
        rows[:, number, :, -7:] = np.concatenate([np.cross(places[:, None], slopes), slopes, misses], axis=2)
        roots = (np.sqrt(matches.precisions[number]) * seen[:, 2] / camera.focal)[:, None, None]
        rows[:, number] = rows[:, number] * roots
        by_point[:, number] = slopes * roots
    by_point, rows = (each.reshape(len(points), 2 * len(rig), -1) for each in (by_point, rows))
    slack = SLACK + MOVING_SLACK * np.linalg.norm(matches.moves, axis=2).max(axis=0)
    covariances = np.eye(2 * len(rig)) + slack[:, None, None] ** 2 * by_point @ by_point.swapaxes(1, 2)
    whitening = np.linalg.inv(np.linalg.cholesky(covariances))
    by_point = whitening @ by_point
    rows = whitening @ rows
    squares = (rows[..., -1] ** 2).mean(axis=1)
    seen = matches.precisions.any(axis=0)
    usual = max(float(np.median(squares[seen])), 0.25) if seen.any() else 1.0
    trust = 1 / np.sqrt(1 + squares / (OUTLIER**2 * usual))[:, None, None]
    return by_point * trust, rows * trust
