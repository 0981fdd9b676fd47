"""The cotangent Laplacian, and smoothing along a surface."""

import numpy as np
from scipy import sparse

from ..common.arrays import Floats
from .gradients import gradient_operator
from .mesh import Mesh
from .poisson import factor


def stiffness(mesh: Mesh) -> sparse.csr_matrix:
    """GᵀDG, (n, n): the cotangent Laplacian with the sign that makes it positive semi-definite."""
    gradient = gradient_operator(mesh)
    return (gradient.T @ sparse.diags(np.repeat(mesh.areas(), 3)) @ gradient).tocsr()


def smooth(mesh: Mesh, values: Floats, radius: float) -> Floats:
    """Values (n, d) blurred along the surface, so never across a gap such as the one between the lips."""
    mass = sparse.diags(mesh.vertex_areas() + 1e-12 * radius**2)
    return factor(mass + radius**2 * stiffness(mesh)).solve(mass @ values)
