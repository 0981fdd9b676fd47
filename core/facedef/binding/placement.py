"""Where a character's head is, and which way it faces."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats
from ..geometry.rigid import fit_similarity
from ..model.head import builtin_head

FACE = np.array([0, 0, 0.12])  # the middle of the face, in head space


@dataclass(frozen=True, eq=False)
class Placement:
    """The similarity from head space to the character's space."""

    scale: float
    rotation: Floats  # (3, 3)
    pivot: Floats  # (3,) the top of the neck

    def apply(self, points: Floats) -> Floats:
        return self.scale * points @ self.rotation.T + self.pivot

    def undo(self, points: Floats) -> Floats:
        return (points - self.pivot) @ self.rotation / self.scale

    def after(self, first: "Placement") -> "Placement":
        return Placement(self.scale * first.scale, self.rotation @ first.rotation, self.apply(first.pivot))

    @staticmethod
    def fit(head_points: Floats, points: Floats, weights: Floats | None = None) -> "Placement":
        scale, rotation, shift = fit_similarity(head_points, points, weights)
        return Placement(float(scale), rotation, shift)

    @staticmethod
    def facing(rotation: Floats, head_points: Floats, points: Floats) -> "Placement":
        """The size and the place that fit best, as seen from the front."""
        own, seen = (each[:, :2] - each[:, :2].mean(axis=0) for each in (head_points, points @ rotation))
        scale = float(np.linalg.norm(seen) / np.linalg.norm(own))
        return Placement(scale, rotation, points.mean(axis=0) - scale * rotation @ head_points.mean(axis=0))

    def squared(self, degrees: float) -> "Placement":
        """Turned about the face onto the nearest axes, if they are this near: the head was modelled along them."""
        if (np.abs(self.rotation).max(axis=0) < np.cos(np.radians(degrees))).any():
            return self
        rotation = np.round(self.rotation)
        return Placement(self.scale, rotation, self.apply(FACE) - self.scale * rotation @ FACE)


def centre_of_motion(vertices: Floats, displacement: Floats) -> Floats:
    """(3,) the middle of what a shape moves."""
    return np.average(vertices, axis=0, weights=(displacement**2).sum(axis=1))


def placement_from_keys(centres: dict[int, Floats]) -> Placement | None:
    """From the centres of motion of a character's ARKit keys, by channel. None if they tell too little."""
    head = builtin_head()
    own = np.array([centre_of_motion(head.vertices, head.shapes[channel]) for channel in centres]).reshape(-1, 3)
    found = np.array(list(centres.values()))
    for points in (own, found):
        spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False) if len(points) > 2 else np.zeros(2)
        if spreads[1] <= 0.2 * spreads[0]:  # on one line
            return None
    return Placement.fit(own, found).squared(20)
