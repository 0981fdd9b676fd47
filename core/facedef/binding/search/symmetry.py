"""A character's mirror plane, and how symmetric a face is about its own."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Floats
from ...common.units import MM
from ...geometry.mesh import Mesh
from ...geometry.views import FrontView

PROBES = 1500  # vertices that are mirrored
EXACT = 0.002  # of the character's size; a mirror image this far from a vertex counts for a third
REACH = 0.02  # likewise, beyond which it counts for nothing
SYMMETRIC = 0.4  # the score below which a character has no mirror plane
FACE_FIELD = 0.1, 0.12  # metres of head space across which a face's two halves are compared


@dataclass(frozen=True, eq=False)
class Plane:
    normal: Floats  # (3,)
    offset: float

    def side(self, points: Floats) -> Floats:
        return points @ self.normal - self.offset

    def mirror(self, points: Floats) -> Floats:
        return points - 2 * self.side(points)[..., None] * self.normal


def mirror_plane(mesh: Mesh) -> Plane | None:
    """Across one of the character's axes or its principal axes. Of equals, the first: most face along Y or Z."""
    points = mesh.vertices
    tree = cKDTree(mesh.vertices)
    probes = points[:: len(points) // PROBES + 1]
    size = float(np.ptp(points, axis=0).max())
    normals = mesh.vertex_normals()
    best = SYMMETRIC
    chosen = None
    for normal in (*np.eye(3), *np.linalg.eigh(np.cov(points.T))[1].T):
        along = points @ normal
        for offset in (0.0, (along.min() + along.max()) / 2, np.median(along)):
            plane = Plane(normal, float(offset))
            images = plane.mirror(probes)
            distances, nearest = tree.query(images, distance_upper_bound=REACH * size)
            nearest = nearest.clip(max=len(points) - 1)
            # Mostly off the surface, since a sculpt's vertices are not mirrored even where its shape is.
            misses = np.abs(((images - points[nearest]) * normals[nearest]).sum(axis=1)) + 0.1 * distances
            if (score := float(np.exp(-misses / (EXACT * size)).mean())) > best:
                best = score * 1.02
                chosen = plane
    return chosen


def asymmetry(head: Mesh) -> float:
    """The median difference in depth between a face and its mirror image, in head space."""
    depth = FrontView.of(head, np.zeros(3), FACE_FIELD, 2 * MM).picture(head.vertices[:, 2], np.nan)
    differences = np.abs(depth - depth[:, ::-1])
    return float(np.nanmedian(differences)) if np.isfinite(differences).mean() > 0.3 else np.inf
