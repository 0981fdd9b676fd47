"""The marked face under its camera, and what points of it that are seen in a picture say about a frame's state.

    E = ½ Σ trustᵢ · |rootᵢ · (qᵢ(s, pose) - aᵢ)|²

This is the paper's E_aam (5.1). q is the projection and a is where the point was seen, in pixels. The points are the
sixteen markers, which are clicked or voted for, and then the patches of skin.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cv2
import numpy as np

from ...common.arrays import Floats
from ...common.markers import MARKERS
from ...geometry.camera import Camera, across_sight
from ...geometry.mesh import Mesh, SurfacePoints, unit
from ...geometry.rigid import left_jacobians
from ...model.model import Model
from ..quadratic import Quadratic
from ..skin.chart import HEIGHT, WIDTH, SkinChart
from ..solver import DEFORMATION, POSITION, ROTATION

MARKED = slice(0, len(MARKERS))  # of the points
PATCHES = slice(len(MARKERS), None)
OUTLIER = 2.5  # standard deviations at which a point keeps half its weight


def markers_of(model: Model) -> SurfacePoints:
    return model.landmarks[np.array(list(MARKERS.values()))]


@dataclass(frozen=True, eq=False)
class Seen:
    """Where a picture shows the face's points."""

    pixels: Floats  # (p, 2)
    roots: Floats  # (p, 2, 2) from a miss in pixels to standard deviations; zero for a point that is not seen

    @staticmethod
    def of_markers(pixels: Floats, noise: float, count: int) -> "Seen":
        """From pixels (16, 2), which are NaN where hidden, among `count` points."""
        shown = np.pad(np.isfinite(pixels[:, 0]), (0, count - len(pixels)))
        padded = np.pad(np.nan_to_num(pixels), ((0, count - len(pixels)), (0, 0)))
        return Seen(padded.astype(np.float32), (shown[:, None, None] * np.eye(2) / noise).astype(np.float32))

    def with_markers(self, other: "Seen | None") -> "Seen":
        if other is None:
            return self
        return Seen(np.r_[other.pixels[MARKED], self.pixels[PATCHES]], np.r_[other.roots[MARKED], self.roots[PATCHES]])


@dataclass(frozen=True, eq=False)
class Face:
    model: Model
    chart: SkinChart  # of the template, so that a snout or a beak is laid out as evenly as a nose
    mesh: Mesh  # at rest
    shapes: Floats  # (k, n, 3)
    slips: Floats  # (16, 3) from the model's markers to the places that this user clicks
    camera: Camera
    reference: Floats  # (3, 3) the rotation that rotation vectors start from
    strangeness: float = 1.0  # how many times further from the model it may be than a human face

    def at_points(self, values: Floats) -> Floats:
        """(p, 3, c) from values (c, n, 3) on the vertices."""
        chart = self.chart
        columns = values.transpose(1, 2, 0).astype(np.float32)
        patches = chart.sampling[chart.pixels @ [1, WIDTH]] @ columns[chart.used].reshape(len(chart.used), -1)
        markers = markers_of(self.model).sample(values).transpose(1, 2, 0)
        return np.concatenate([markers, patches.reshape(-1, *columns.shape[1:])], dtype=np.float32)

    @cached_property
    def points(self) -> Floats:
        points = self.at_points(self.mesh.vertices[None])[..., 0]
        points[MARKED] += self.slips
        return points

    @cached_property
    def point_shapes(self) -> Floats:
        return self.at_points(self.shapes)

    @cached_property
    def _skin(self) -> tuple[Floats, Floats, Floats]:
        """Of the chart's vertices: their places and shapes. Of its pixels: the normals."""
        used = self.chart.used
        normals = (self.chart.sampling @ self.mesh.vertex_normals()[used]).reshape(HEIGHT, WIDTH, 3).astype(np.float32)
        shapes = self.shapes[:, used].reshape(len(self.shapes), -1).astype(np.float32)
        return self.mesh.vertices[used].astype(np.float32), shapes, unit(cv2.blur(normals, (7, 7)))

    def rotation(self, state: Floats) -> Floats:
        return cv2.Rodrigues(state[ROTATION])[0] @ self.reference

    def scale(self, state: Floats) -> float:
        """Pixels for a metre at the face."""
        return self.camera.focal / max(
            -float((self.rotation(state) @ self.points[MARKED].mean(axis=0) + state[POSITION])[2]), 0.01
        )

    def skin_pixels(self, state: Floats) -> Floats:
        """(v, 2) where the chart's vertices are in the picture."""
        vertices, shapes, _ = self._skin
        moved = vertices + (state[DEFORMATION].astype(np.float32) @ shapes).reshape(-1, 3)
        placed = moved @ self.rotation(state).T.astype(np.float32) + state[POSITION].astype(np.float32)
        return self.camera.project(placed)[:, :2]

    def places(self, state: Floats) -> Floats:
        """(HEIGHT, WIDTH, 2) likewise, for the chart's pixels."""
        return (self.chart.sampling @ self.skin_pixels(state).astype(np.float32)).reshape(HEIGHT, WIDTH, 2)

    def facings(self, state: Floats, where: Any = ...) -> Floats:
        """Cosines from the skin's normal to the camera, in the chart or in a part of it."""
        return self._skin[2][where] @ (unit(-state[POSITION]) @ self.rotation(state)).astype(np.float32)

    def pixels(self, state: Floats) -> Floats:
        """(p, 2) where the points are in the picture."""
        moves = self.point_shapes.reshape(self.points.size, -1) @ state[DEFORMATION].astype(np.float32)
        points = self.points + moves.reshape(-1, 3)
        return self.camera.project(points @ self.rotation(state).T + state[POSITION])[:, :2]

    def quadratic(self, state: Floats, seen: Seen) -> Quadratic:
        """The energy of one frame, around a state."""
        misses, rows, _ = linearised(self.camera, self.rotation(state), self.points, self.point_shapes, state, seen)
        roots = np.sqrt(trust(misses), dtype=np.float32)
        rows = (rows * roots[:, None, None]).reshape(misses.size, -1)
        return Quadratic(state[None], ((misses * roots[:, None]).ravel() @ rows)[None], (rows.T @ rows)[None])


def trust(misses: Floats) -> Floats:
    return 1 / (1 + (misses**2).sum(axis=-1) / OUTLIER**2)


def linearised(
    camera: Camera, rotation: Floats, points: Floats, shapes: Floats, state: Floats, seen: Seen
) -> tuple[Floats, Floats, Floats]:
    """For points (p, 3) with their shapes (p, 3, k): the misses (p, 2) in standard deviations, and their derivatives
    by the state (p, 2, size) and by the points (p, 2, 3).
    """
    moves = shapes.reshape(points.size, -1) @ state[DEFORMATION].astype(shapes.dtype)
    arms = (points + moves.reshape(-1, 3)) @ rotation.T
    placed = arms + state[POSITION]
    misses = (seen.roots @ (camera.project(placed)[:, :2] - seen.pixels)[..., None])[..., 0]
    across = seen.roots @ (across_sight(placed) * (camera.focal / -placed[:, 2:] * [1, -1])[..., None])
    turned = np.cross(arms[:, None], across).reshape(-1, 3) @ left_jacobians(state[None, ROTATION])[0]
    in_head = (across.reshape(-1, 3) @ rotation).reshape(across.shape).astype(shapes.dtype)
    rows = np.concatenate([turned.reshape(across.shape), across, in_head @ shapes], axis=2, dtype=shapes.dtype)
    return misses.astype(shapes.dtype), rows, in_head
