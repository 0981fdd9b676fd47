"""From deformations back to vertices (paper 4.1, thesis equation 2.42)."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from ..common.arrays import Bools, Floats
from .gradients import gradient_operator, hat_gradients
from .mesh import Mesh


def factor(matrix: sparse.spmatrix) -> SuperLU:
    """Factor a symmetric positive definite matrix, which needs no pivoting."""
    return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})


class PoissonSolver:
    """Solves GᵀDG u = GᵀD (S - I)ᵀ for the displacement u, factoring once per mesh.

    The paper solves for positions and adds a Tikhonov term, which shrinks the head. Here the
    anchored vertices stay where they are, and a loose part without an anchor keeps its centre of
    area, so that no deformation gives no movement.
    """

    def __init__(self, mesh: Mesh, anchored: Bools) -> None:
        self._count = len(mesh.vertices)
        gradient = gradient_operator(mesh)
        divergence = (gradient.T @ sparse.diags(np.repeat(mesh.areas(), 3))).tocsr()

        # Slivers carry no stiffness, so they do not join parts.
        sound = Mesh(mesh.vertices, mesh.triangles[hat_gradients(mesh).any(axis=(1, 2))])
        parts = sound.parts()
        floating = np.bincount(parts, anchored) == 0
        held = anchored.copy()
        held[np.unique(parts, return_index=True)[1][floating]] = True
        self._free = np.flatnonzero(~held)
        self._divergence = divergence[self._free]
        self._factors = factor(self._divergence @ gradient[:, self._free]) if len(self._free) else None

        areas = sound.vertex_areas()
        shares = floating[parts] * areas / np.maximum(np.bincount(parts, areas), 1e-300)[parts]
        self._parts = parts
        self._centres = sparse.csr_matrix((shares, (parts, np.arange(self._count))))

    def solve(self, deformations: Floats) -> Floats:
        """(k, n, 3) displacements whose gradients are nearest to the deformations (k, m, 3, 3)."""
        count = len(deformations)
        moves = np.zeros((self._count, count * 3))
        if self._factors is not None:
            targets = deformations.transpose(1, 3, 0, 2).reshape(-1, count * 3)
            moves[self._free] = self._factors.solve(self._divergence @ targets)
            moves -= (self._centres @ moves)[self._parts]
        return moves.reshape(self._count, count, 3).swapaxes(0, 1)
