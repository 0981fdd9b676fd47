"""Deformation transfer between meshes that match vertex by vertex (paper 6)."""

import numpy as np

from ..binding.anatomy import SEAM, dissect
from ..binding.placement import Placement
from ..common.arrays import Floats
from ..geometry.gradients import deformations
from ..geometry.mesh import Mesh, same_topology
from ..geometry.poisson import PoissonSolver
from ..geometry.weld import weld
from .blendshapes import Blendshapes, in_character_space
from .contact import meet_like
from .deformation_transfer import SHAPES_AT_ONCE, Donor
from .source import Source

SAME_FACE = 2e-4  # root mean square distance, as a share of the size


def transfer_by_index(source: Source, target: Mesh) -> tuple[Placement, Blendshapes]:
    """Onto a mesh of the same topology, in any size and place. Also gives where that puts the source's head space."""
    placement = Placement.fit(source.rest.vertices, target.vertices)
    twin = source.rest.moved(placement.undo(target.vertices))
    moves = source.shapes.copy()
    if len(moves) and not is_same_face(source.rest.vertices, twin.vertices):
        moves += _gradient_correction(source, twin)
        if source.landmarks is not None:
            anatomy = dissect(source.rest, source.landmarks)
            own = anatomy.originals()[anatomy.skin_vertices]
            on_skin = moves[:, own]
            skin = anatomy.skin.moved(twin.vertices[own])
            meet_like(Donor.of(anatomy), source.shapes[:, own], skin, anatomy.openings, on_skin)
            change = np.zeros((len(moves), len(anatomy.head.vertices) + 1, 3), np.float32)
            change[:, anatomy.skin_vertices] = on_skin - moves[:, own]
            moves += change[:, anatomy.index]
    return placement, in_character_space(moves, placement)


def _gradient_correction(source: Source, twin: Mesh) -> Floats:
    """What the twin must add to the source's displacements to have its deformation gradients.

    Solving for that difference leaves loose parts their travel, which gradients do not hold.
    """
    welded, index = weld(source.rest, SEAM)
    first = np.unique(index, return_index=True)[1]
    target = welded.moved(twin.vertices[first])
    solver = PoissonSolver(target, ~source.shapes[:, first].any(axis=(0, 2)))
    corrections = np.zeros_like(source.shapes)
    for start in range(0, len(corrections), SHAPES_AT_ONCE):
        batch = source.shapes[start : start + SHAPES_AT_ONCE, first]
        missing = deformations(welded, batch) - deformations(target, batch)
        corrections[start : start + SHAPES_AT_ONCE] = solver.solve(missing)[:, index]
    return corrections


def fits_by_index(source: Mesh, target: Mesh) -> bool:
    """Whether two meshes share a topology, and the one is no mirror image of the other."""
    if not same_topology(source, target):
        return False
    own, other = (mesh.vertices - mesh.vertices.mean(axis=0) for mesh in (source, target))
    strengths = np.linalg.svd(own.T @ other, compute_uv=False)
    return bool(np.linalg.det(own.T @ other) > 0 or strengths[2] < 1e-9 * strengths[0])


def is_same_face(one: Floats, other: Floats) -> bool:
    """Whether vertices (n, 3) differ only in size and place."""
    misses = Placement.fit(one, other).apply(one) - other
    return bool((misses**2).sum(axis=1).mean() <= SAME_FACE**2 * other.var(axis=0).sum())
