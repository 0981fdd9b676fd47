"""The performer's skin laid flat: the rest face from the front, with holes at the eyes and the mouth."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import sparse

from ...common.arrays import Floats, Ints
from ...geometry.mesh import Mesh, SurfacePoints, unit
from ...geometry.views import FrontView
from ...vision import topology

PIXEL = 0.001  # metres
WIDTH = 152  # pixels
HEIGHT = 184  # pixels
SPACING = 9  # pixels between the patches
STEEPEST = 0.3  # the least z of a normal under which the front view shows enough of the skin
LID_MARGIN = 5  # pixels; lids fold away, and lashes hang over them
BROW_TO_CHIN = [10, 152]  # landmarks


@dataclass(frozen=True, eq=False)
class SkinChart:
    """Head space, single precision."""

    used: Ints  # (v,) the vertices that the front view shows
    vertices: Floats  # (v, 3)
    shapes: Floats  # (k, v · 3)
    sampling: sparse.csr_matrix  # (pixels, v)
    mask: Floats  # (HEIGHT, WIDTH) from 0 to 1
    marks: Floats  # (478, 2) the landmarks' pixels
    pixels: Ints  # (p, 2) the patches' centres
    points: Floats  # (p, 3) the skin there
    normals: Floats  # (p, 3)
    point_shapes: Floats  # (p, 3, k)

    @staticmethod
    def of(mesh: Mesh, shapes: Floats, landmarks: SurfacePoints, spacing: int = SPACING) -> "SkinChart":
        marks = landmarks.sample(mesh.vertices)
        view = FrontView.of(mesh, marks[BROW_TO_CHIN].mean(axis=0), (WIDTH * PIXEL, HEIGHT * PIXEL), PIXEL)
        seen = view.fragments
        used, corners = np.unique(seen.points.corners, return_inverse=True)
        entries = seen.points.weights.ravel(), (np.repeat(seen.pixels, 3), corners.ravel())
        sampling = sparse.csr_matrix(entries, (WIDTH * HEIGHT, len(used)), np.float32)
        normals = seen.picture(seen.points.sample(mesh.vertex_normals()).astype(np.float32), 0.0)
        normals = unit(cv2.blur(normals * np.sign(normals[..., 2:]), (7, 7)))
        marks = (marks[:, :2] - view.corner) * [1, -1] / PIXEL
        mask = _mask(marks.astype(np.int32))
        rows, columns = np.mgrid[spacing // 2 : HEIGHT : spacing, (WIDTH // 2) % spacing : WIDTH : spacing]
        kept = ((cv2.blur(mask, (9, 9)) > 0.55) & (mask > 0.5) & (normals[..., 2] > STEEPEST))[rows, columns]
        rows = rows[kept]
        columns = columns[kept]
        vertices = mesh.vertices[used].astype(np.float32)
        moves = shapes[:, used].astype(np.float32)
        at = sampling[rows * WIDTH + columns]
        point_shapes = (at @ moves.transpose(1, 2, 0).reshape(len(used), -1)).reshape(len(rows), 3, -1)
        return SkinChart(
            *(used, vertices, moves.reshape(len(moves), -1), sampling, mask, marks - 0.5),
            *(np.c_[columns, rows], at @ vertices, normals[rows, columns], point_shapes),
        )

    def unwrap(self, picture: Floats, places: Floats) -> Floats:
        """The chart as a picture shows it, given the pixel (v, 2) at which each vertex lies in that."""
        x, y = ((self.sampling @ each).reshape(HEIGHT, WIDTH) for each in np.ascontiguousarray(places.T, np.float32))
        return cv2.remap(picture, x, y, cv2.INTER_LINEAR)

    def along_skin(self, shifts: Floats) -> Floats:
        """(p, 3) for shifts (p, 2) of the patches in the chart."""
        x = PIXEL * shifts[:, 0]
        y = -PIXEL * shifts[:, 1]
        return np.stack([x, y, -(x * self.normals[:, 0] + y * self.normals[:, 1]) / self.normals[:, 2]], axis=1)


def _mask(marks: Ints) -> Floats:
    mask = np.zeros((HEIGHT, WIDTH), np.uint8)
    cv2.fillPoly(mask, [marks[topology.OUTLINE]], (1,))
    for ring, margin in zip(topology.OPENINGS, (LID_MARGIN, LID_MARGIN, 2), strict=True):
        cv2.fillPoly(mask, [marks[ring]], (0,))
        cv2.polylines(mask, [marks[ring]], True, (0,), margin)
    return cv2.GaussianBlur(cv2.erode(mask, np.ones((2, 2), np.uint8)).astype(np.float32), (0, 0), 1) * mask
