"""Laplacian editing of the face under evidence about its vertices (thesis 2.6.1 and 5.5).

    x = base + Σ aₖ · fieldₖ + d          E = E_seen(x) + ½ Σ (aₖ / spreadₖ)² + ½ dᵀ Q d

The fields are a morphable model's, and the head's pose is free. Q = (κ²M + L)ᵀ M⁻¹ (κ²M + L) is the Laplace term,
scaled so that d has a known size and reach. All is in head space, in metres.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve, cho_solve_banded, cholesky_banded
from scipy.sparse import csgraph
from scipy.spatial.transform import Rotation

from ...common.arrays import Floats, Ints
from ...geometry.laplacian import stiffness
from ...geometry.mesh import Mesh
from ...geometry.rigid import similarity_fields
from .region import region

POSE_SPREADS = np.array([0.3, 0.3, 0.3, 0.05, 0.05, 0.05])  # radians and metres, of one step
GRADIENT_STEPS = 5  # of conjugate gradients


@dataclass(frozen=True, eq=False)
class Derivatives:
    """An energy's derivatives at each vertex. The Hessian's couplings between vertices are lumped."""

    gradient: Floats  # (n, 3)
    hessian: Floats  # (n, 3, 3)

    def __add__(self, other: "Derivatives") -> "Derivatives":
        return Derivatives(self.gradient + other.gradient, self.hessian + other.hessian)


@dataclass(frozen=True, eq=False)
class HeadState:
    rotation: Floats  # (3, 3) from head space to the world
    position: Floats
    amounts: Floats  # (k,)
    free: Floats  # (n, 3)

    def placed(self, points: Floats) -> Floats:
        return points @ self.rotation.T + self.position


def bending(mesh: Mesh, size: float, reach: float) -> sparse.csr_matrix:
    """(n, n) the precision of a displacement of that size, whose correlation is nearly gone at that reach."""
    areas = mesh.vertex_areas()
    decay = 8 / reach**2
    root = stiffness(mesh) + sparse.diags(decay * areas)
    return (root @ sparse.diags(1 / areas) @ root / (4 * np.pi * decay * size**2)).tocsr()


@cache
def _banded(size: float, reach: float) -> tuple[sparse.csr_matrix, Ints, Floats]:
    """The region's Q, an order of the vertices in which it is banded, and its lower band."""
    matrix = bending(region().mesh, size, reach)
    order = csgraph.reverse_cuthill_mckee(matrix, symmetric_mode=True)
    lower = sparse.tril(matrix[order][:, order]).tocoo()
    band = np.zeros((int((lower.row - lower.col).max()) + 1, len(order)), order="F")
    band[lower.row - lower.col, lower.col] = lower.data
    return matrix, order, band


class Editor:
    def __init__(self, fields: Floats, spreads: Floats, size: float, reach: float) -> None:
        """Fields are (k, n, 3). `size` and `reach` are those of what they leave over."""
        self._own = fields.reshape(len(fields), -1)
        self._fields = np.concatenate([similarity_fields(region().mesh.vertices)[:6], fields])
        self._precisions = np.r_[POSE_SPREADS, spreads] ** -2
        self._bending, self._order, self._band = _banded(size, reach)

    def moves(self, fit: HeadState) -> Floats:
        return (fit.amounts @ self._own).reshape(-1, 3) + fit.free

    def prepare(self, hessian: Floats) -> None:
        """Factor the system as if the three axes were apart, which preconditions the steps that follow."""
        self._factors = []
        self._couplings = []
        reduced = np.diag(self._precisions)
        for axis in range(3):
            weights = hessian[self._order, axis, axis]
            fields = self._fields[:, self._order, axis].T
            band = self._band.copy(order="F")
            band[0] += weights
            self._factors.append(cholesky_banded(band, True, lower=True, check_finite=False))
            self._couplings.append(self._solved(axis, weights[:, None] * fields))
            reduced += (fields.T * weights) @ (fields - self._couplings[-1])
        self._reduced = cho_factor(reduced)

    def _solved(self, axis: int, right: Floats) -> Floats:
        return cho_solve_banded((self._factors[axis], True), right, check_finite=False)

    def _preconditioned(self, residual: Floats) -> Floats:
        count = len(self._fields)
        right = residual[count:].reshape(-1, 3)[self._order].T
        free = np.empty((len(self._order), 3))
        pulls = sum(own @ coupling for own, coupling in zip(right, self._couplings, strict=True))
        amounts = cho_solve(self._reduced, residual[:count] - pulls)
        for axis in range(3):
            free[self._order, axis] = self._solved(axis, right[axis]) - self._couplings[axis] @ amounts
        return np.r_[amounts, free.ravel()]

    def _pulled(self, forces: Floats, amounts: Floats, free: Floats) -> Floats:
        """The derivative of the whole energy, from that of the evidence (n, 3)."""
        along = np.tensordot(self._fields, forces, 2) + self._precisions * amounts
        return np.r_[along, (forces + self._bending @ free).ravel()]

    def stepped(self, fit: HeadState, derivatives: Derivatives) -> HeadState:
        """One Gauss-Newton step."""
        count = len(self._fields)
        residual = -self._pulled(derivatives.gradient, np.r_[np.zeros(6), fit.amounts], fit.free)
        step = np.zeros_like(residual)
        direction = np.zeros_like(residual)
        before = 1.0
        for _ in range(GRADIENT_STEPS):
            steepest = self._preconditioned(residual)
            now = float(residual @ steepest) + 1e-300
            direction = steepest + now / before * direction
            before = now
            amounts = direction[:count]
            free = direction[count:].reshape(-1, 3)
            moves = np.tensordot(amounts, self._fields, 1) + free
            effect = self._pulled(np.einsum("nij,nj->ni", derivatives.hessian, moves), amounts, free)
            length = now / (direction @ effect + 1e-300)
            step = step + length * direction
            residual = residual - length * effect
        turned = fit.rotation @ Rotation.from_rotvec(step[:3]).as_matrix()
        return HeadState(
            turned, fit.placed(step[3:6]), fit.amounts + step[6:count], fit.free + step[count:].reshape(-1, 3)
        )
