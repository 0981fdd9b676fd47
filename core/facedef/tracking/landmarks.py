"""The likelihood of the landmarks under a perspective camera (paper 5.1)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Floats
from ..model.response import Views
from .face import USED, Face
from .solver import DEFORMATION, POSE, POSITION, ROTATION, NormalEquations

OUTLIER = 3.0  # standard deviations at which a landmark keeps half its weight


def _cross_matrices(vectors: Floats) -> Floats:
    return np.cross(np.eye(3), vectors[:, None, :])


def left_jacobians(turns: Floats) -> Floats:
    """(f, 3, 3) from a change of each rotation vector to the small turn that it adds, in camera space."""
    angle = np.linalg.norm(turns, axis=1).clip(1e-4)[:, None, None]
    cross = _cross_matrices(turns)
    return np.eye(3) + (1 - np.cos(angle)) / angle**2 * cross + (angle - np.sin(angle)) / angle**3 * cross @ cross


@dataclass(frozen=True, eq=False)
class Quadratic:
    """An energy of each frame alone, as its expansion around some states."""

    states: Floats  # (f, size)
    gradient: Floats  # (f, size)
    hessian: Floats  # (f, size, size)

    def energy(self, states: Floats) -> float:
        return float(((states - self.states) * (self.gradient + self._slope(states))).sum() / 2)

    def add_to(self, equations: NormalEquations, states: Floats) -> None:
        equations.gradient += self._slope(states)
        equations.blocks[0] += self.hessian

    def scaled(self, weights: Floats) -> "Quadratic":
        return Quadratic(
            self.states, self.gradient * weights[:, None], self.hessian * weights[:, None, None].astype("f4")
        )

    def _slope(self, states: Floats) -> Floats:
        return self.gradient + (self.hessian @ (states - self.states).astype(self.hessian.dtype)[..., None])[..., 0]


@dataclass(frozen=True, eq=False)
class Likelihood:
    face: Face
    views: Views
    reference: Floats  # (3, 3) the rotation that rotation vectors start from, which avoids gimbal lock

    def _placed(self, states: Floats) -> tuple[Floats, Floats, Floats]:
        """In the aimed camera: head rotations (f, 3, 3), and landmarks (f, 3, l) from its pivot and from us."""
        rotations = self.views.aims @ Rotation.from_rotvec(states[:, ROTATION]).as_matrix() @ self.reference
        arms = rotations @ self.face.expected(states[:, DEFORMATION], self.views).swapaxes(1, 2)
        return rotations, arms, arms + self.views.aims @ states[:, POSITION, None]

    def residuals(self, states: Floats) -> Floats:
        """(f, 3, l) projected minus seen, in metres at the face. The third row is depth, up to a constant."""
        return self._residuals(self._placed(states)[2])

    def _residuals(self, points: Floats) -> Floats:
        distances = self.views.distances[:, None, None]
        projected = np.concatenate([points[:, :2] * distances / -points[:, 2:], points[:, 2:] + distances], axis=1)
        return projected - self.views.points[:, USED].swapaxes(1, 2)

    def jacobians(self, states: Floats, roots: Floats) -> Iterator[Floats]:
        """For each frame, (l · 3, columns) derivatives of the residuals times their root weights (f, 3, l).

        The columns are the state, the network's modes, and the constant of its depth. One frame's
        matrix fits in the processor's cache, which a batch does not.
        """
        rotations, arms, points = self._placed(states)
        depth = -points[:, 2]
        projection = np.zeros((len(states), len(USED), 3, 3), np.float32)  # weighted residual by point
        for axis in (0, 1):
            projection[:, :, axis, axis] = scale = roots[:, axis] * self.views.distances[:, None] / depth
            projection[:, :, axis, 2] = scale * points[:, axis] / depth
        projection[:, :, 2, 2] = roots[:, 2]
        by_axis = projection.reshape(len(states), -1, 3)
        by_head = (by_axis @ rotations.astype(np.float32)).reshape(projection.shape)
        spins = self.views.aims @ left_jacobians(states[:, ROTATION])
        by_turn = np.cross(arms.swapaxes(1, 2)[:, :, None].astype(np.float32), projection).reshape(by_axis.shape)
        by_pose = np.concatenate(
            [by_turn @ spins.astype(np.float32), by_axis @ self.views.aims.astype(np.float32)], axis=2
        )
        for frame in range(len(states)):
            rows = (by_head[frame] @ self.face.columns).reshape(3 * len(USED), -1)
            rows[:, POSE], rows[2::3, -1] = by_pose[frame], roots[frame, 2]
            yield rows

    def misfits(self, states: Floats) -> Floats:
        """(f, l) in variances: what the frame modes leave of each landmark's error."""
        rotations, _, points = self._placed(states)
        residuals = self._residuals(points)
        residuals[:, 2] -= residuals[:, 2].mean(axis=1, keepdims=True)
        left = self.face.unexplained(residuals.swapaxes(1, 2) @ rotations)
        return ((left / self.face.noise) ** 2).mean(axis=2)

    def linearised(self, states: Floats, visibility: Floats | float = 1.0) -> tuple[Quadratic, Floats]:
        """The energy around the states, with each landmark weighed by its misfit and its visibility (f, l).

        The network's patterns of error are unknowns of each frame, and are eliminated here.
        Also gives each frame's mean misfit.
        """
        size = states.shape[1]
        misfits = self.misfits(states)
        trust = (visibility + 1e-4) / (1 + misfits / OUTLIER**2)
        roots = np.sqrt(trust)[:, None] / self.face.noise.T
        residuals = (self.residuals(states) * roots).swapaxes(1, 2).astype(np.float32).reshape(len(states), -1)
        width = self.face.columns.shape[2]
        hessian, gradient = (
            np.empty((len(states), width, width), np.float32),
            np.empty((len(states), width), np.float32),
        )
        for frame, rows in enumerate(self.jacobians(states, roots)):
            hessian[frame], gradient[frame] = rows.T @ rows, residuals[frame] @ rows
        modes = np.arange(size, width - 1)
        hessian[:, modes, modes] += 1
        coupling = np.linalg.inv(hessian[:, size:, size:]) @ hessian[:, size:, :size]
        reduced = hessian[:, :size, :size] - hessian[:, :size, size:] @ coupling
        pull = gradient[:, :size] - (gradient[:, None, size:] @ coupling)[:, 0]
        return Quadratic(states, pull, reduced), misfits.mean(axis=1)
