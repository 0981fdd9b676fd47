"""The performer's landmarks under a perspective camera, and their derivatives (paper 5.1)."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

from ..common.arrays import Floats
from ..geometry.rigid import left_jacobians
from ..model.response import Views
from .landmark_model import USED, LandmarkModel
from .solver import DEFORMATION, POSE, POSITION, ROTATION


@dataclass(frozen=True, eq=False)
class Projection:
    face: LandmarkModel
    views: Views
    reference: Floats  # (3, 3) the rotation that rotation vectors start from, which avoids gimbal lock
    _last: list[tuple[Floats, tuple[Floats, Floats, Floats]]] = field(default_factory=list)

    def _placed(self, states: Floats) -> tuple[Floats, Floats, Floats]:
        """In the aimed camera: head rotations (f, 3, 3), and landmarks (f, 3, l) from its pivot and from us."""
        if self._last and np.array_equal(self._last[0][0], states):
            return self._last[0][1]
        rotations = self.views.aims @ Rotation.from_rotvec(states[:, ROTATION]).as_matrix() @ self.reference
        arms = rotations @ self.face.expected(states[:, DEFORMATION], self.views).swapaxes(1, 2)
        self._last[:] = [(states.copy(), (rotations, arms, arms + self.views.aims @ states[:, POSITION, None]))]
        return self._last[0][1]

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
            rows[:, POSE] = by_pose[frame]
            rows[2::3, -1] = roots[frame, 2]
            yield rows

    def misfits(self, states: Floats) -> Floats:
        """(f, l) in variances: what the frame modes leave of each landmark's error."""
        rotations, _, points = self._placed(states)
        residuals = self._residuals(points)
        residuals[:, 2] -= residuals[:, 2].mean(axis=1, keepdims=True)
        left = self.face.unexplained(residuals.swapaxes(1, 2) @ rotations)
        return ((left / self.face.noise) ** 2).mean(axis=2)
