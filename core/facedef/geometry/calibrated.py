"""One camera of a rig (thesis 2.4), in OpenCV's model.

The world is the first camera's space with our axes: +X right, +Y up, +Z towards the viewer. Pixels have their centres
on whole numbers, as in OpenCV, which is half a pixel from `Camera`'s.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ..common.arrays import Floats
from .camera import Camera

FLIP = np.array([1.0, -1, -1])  # between our axes and OpenCV's


@dataclass(frozen=True, eq=False)
class Calibrated:
    name: str
    size: tuple[int, int]
    matrix: Floats  # (3, 3)
    distortions: Floats  # (8,) k1, k2, p1, p2, k3 to k6
    rotation: Floats  # (3, 3) from the world to the camera, both with our axes
    translation: Floats  # (3,) metres

    @staticmethod
    def of(name: str, camera: Camera) -> "Calibrated":
        x = (camera.width - 1) / 2
        y = (camera.height - 1) / 2
        focal = camera.focal
        matrix = np.array([[focal, 0, x], [0, focal, y], [0, 0, 1]])
        return Calibrated(name, (camera.width, camera.height), matrix, np.zeros(8), np.eye(3), np.zeros(3))

    @property
    def focal(self) -> float:
        return float(np.sqrt(self.matrix[0, 0] * self.matrix[1, 1]))

    @property
    def centre(self) -> Floats:
        return -self.translation @ self.rotation

    def pinhole(self) -> Camera:
        """Near enough for what needs no second camera."""
        return Camera(*self.size, self.focal)

    def opencv_pose(self) -> tuple[Floats, Floats]:
        """The rotation vector and the translation, with OpenCV's axes."""
        return Rotation.from_matrix(self.rotation).as_rotvec() * FLIP, self.translation * FLIP

    def with_opencv_pose(self, turn: Floats, shift: Floats) -> "Calibrated":
        return replace(self, rotation=Rotation.from_rotvec(turn * FLIP).as_matrix(), translation=shift * FLIP)

    def seen_from(self, rotation: Floats, position: Floats) -> "Calibrated":
        """The camera in the space of a body that has this pose in the world."""
        return replace(self, rotation=self.rotation @ rotation, translation=self.local(position))

    def local(self, points: Floats) -> Floats:
        return points @ self.rotation.T + self.translation

    def project(self, points: Floats) -> Floats:
        """Points (..., 3) of the world as pixels, and their depth."""
        x, y, depth = np.moveaxis(self.local(points) * FLIP, -1, 0)
        x = x / depth
        y = y / depth
        k1, k2, p1, p2, k3, k4, k5, k6 = self.distortions
        r = x * x + y * y
        radial = (1 + r * (k1 + r * (k2 + r * k3))) / (1 + r * (k4 + r * (k5 + r * k6)))
        x, y = x * radial + 2 * p1 * x * y + p2 * (r + 2 * x * x), y * radial + p1 * (r + 2 * y * y) + 2 * p2 * x * y
        (across, _, left), (_, down, top), _ = self.matrix
        return np.stack([across * x + left, down * y + top, depth], axis=-1)

    def jacobians(self, points: Floats) -> Floats:
        """(..., 2, 3) from a point's move in the world to its pixel's. They only steer, so distortion is left out."""
        local = self.local(points) * FLIP
        rows = self.rotation * FLIP[:, None]
        slopes = rows[:2] - (local[..., :2] / local[..., 2:])[..., None] * rows[2]
        return slopes * (np.diag(self.matrix)[:2] / local[..., 2:])[..., None]


Rig = list[Calibrated]


def about_first(rig: Rig) -> Rig:
    return [each.seen_from(rig[0].rotation.T, rig[0].centre) for each in rig]


def scaled(rig: Rig, factor: float) -> Rig:
    return [replace(each, translation=factor * each.translation) for each in rig]


def triangulated(rig: Rig, pixels: Floats) -> Floats:
    """(p, 3) the points nearest to the rays through pixels (cameras, p, 2) (thesis 5.3)."""
    import cv2

    matrices = np.zeros((pixels.shape[1], 3, 3))
    pulls = np.zeros((pixels.shape[1], 3))
    for camera, own in zip(rig, pixels, strict=True):
        flat = cv2.undistortPoints(own[:, None].astype(float), camera.matrix, camera.distortions)[:, 0]
        rays = np.c_[flat, np.ones(len(flat))] * FLIP @ camera.rotation
        across = np.eye(3) - rays[:, :, None] * rays[:, None] / (rays**2).sum(axis=1)[:, None, None]
        matrices = matrices + across
        pulls = pulls + across @ camera.centre
    return np.linalg.solve(matrices + 1e-12 * np.eye(3), pulls[..., None])[..., 0]
