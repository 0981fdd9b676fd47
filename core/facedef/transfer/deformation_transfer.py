"""Deformation transfer from a donor to a character's skin (paper 6, thesis 2.6.3)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..binding.anatomy import Anatomy
from ..binding.openings import Openings, side_features
from ..binding.template import template
from ..binding.template_fit import SPACING, lining, template_openings, template_outside
from ..common.arrays import Bools, Floats
from ..common.units import MM
from ..geometry.closest import ClosestPoints
from ..geometry.gradients import deformations, gradient_operator
from ..geometry.laplacian import smooth
from ..geometry.mesh import Mesh, ramp
from ..geometry.poisson import factor

# A pure Poisson solve spreads the error of one badly matched fold over the whole face. So the solve
# is also held, over these distances, to the donor's displacement at the local scale.
COARSE_HOLD = 7 * MM
FINE_HOLD = 2.5 * MM
SCALE_BLUR = 12 * MM
SCALE_RANGE = 0.65, 3.0  # a tiny chin or mouth must still be seen to move
MATCHED = 4 * MM  # a vertex this far from the fitted donor keeps a quarter of its hold on it
FADE = 25 * MM, 50 * MM  # and between these it stops moving
JOWLS = 30 * MM, 60 * MM  # beside or behind the lips
SHAPES_AT_ONCE = 8  # bounds the memory on dense meshes


@dataclass(frozen=True, eq=False)
class Donor:
    """The skin whose shapes are transferred."""

    skin: Mesh
    openings: Openings
    outside: Bools  # (n,) without sockets and the mouth's cavity
    jowl_trust: float  # how closely its cheeks beside the jaw are followed

    @staticmethod
    def of(anatomy: Anatomy) -> "Donor":
        return Donor(anatomy.skin, anatomy.openings, ~lining(anatomy.openings), 1.0)

    @staticmethod
    def of_template() -> "Donor":
        # The template's jaw has a sharp edge, which on a fuller face would show as a crease across the cheek.
        return Donor(template().skin, template_openings(), template_outside(), 0.03)


def _onto_fitted(source: Mesh, fitted: Mesh, shapes: Floats) -> Floats:
    """The donor's shapes (k, n, 3) on the donor in the character's shape."""
    areas = fitted.vertex_areas() + 1e-12
    own_areas = source.vertex_areas() + 1e-12
    ratios = smooth(source, (areas / own_areas)[:, None], SCALE_BLUR)
    expected = shapes * np.sqrt(ratios.clip(0)).clip(*SCALE_RANGE)
    gradient = gradient_operator(fitted)
    divergence = gradient.T @ sparse.diags(np.repeat(fitted.areas(), 3))
    hold = sparse.diags(areas / COARSE_HOLD**2 + 1e-6)
    targets = deformations(source, shapes).transpose(1, 3, 0, 2).reshape(-1, len(shapes) * 3)
    solved = factor(divergence @ gradient + hold).solve(divergence @ targets + hold @ _columns(expected))
    # What the donor's shape does not reach stays exactly still.
    reached = smooth(source, 1.0 * shapes.any(axis=2).T, 2 * MM).T
    return _shapes(solved) * ramp(reached, 0.05, 0.6)[..., None]


def _columns(shapes: Floats) -> Floats:
    return shapes.swapaxes(0, 1).reshape(shapes.shape[1], -1)


def _shapes(columns: Floats) -> Floats:
    return columns.reshape(len(columns), -1, 3).swapaxes(0, 1)


def transfer(skin: Mesh, openings: Openings, donor: Donor, fitted: Mesh, shapes: Floats) -> Floats:
    """The donor's shapes (k, its n, 3) as displacements (k, n, 3) of the skin. `fitted` is the donor, laid on it."""
    fitted = Mesh(fitted.vertices, fitted.triangles[donor.outside[fitted.triangles].all(axis=1)])
    given = _onto_fitted(fitted.moved(donor.skin.vertices), fitted, shapes)
    closest = ClosestPoints(fitted, SPACING * 0.6, side_features(donor.openings, donor.skin.vertices))
    # A lining may lie right behind a cheek. It takes its motion from the opening's edge, along the surface.
    inside = np.any([each.inside for each in openings], axis=0)
    points = closest.find(skin.vertices, side_features(openings, skin.vertices))[0]
    distance = np.linalg.norm(points.sample(fitted.vertices) - skin.vertices, axis=1)
    sampling = sparse.diags(ramp(distance, FADE[1], FADE[0])) @ points.matrix(len(fitted.vertices))
    free = sampling @ (1.0 * given.any(axis=(0, 2))) + inside > 0
    trust = ~inside / (1 + (distance / MATCHED) ** 2) ** 2
    lips = openings[2].centre(skin.vertices)
    jowls = ramp(np.linalg.norm((skin.vertices - lips)[:, ::2], axis=1), *JOWLS) * ramp(
        skin.vertices[:, 1], 0.02, -0.01
    )
    trust *= 1 - (1 - donor.jowl_trust) * jowls

    # A triangle that bridges two sides, as at a sealed mouth, must stretch rather than hold them together.
    sides = np.ptp((openings[2].side * openings[2].nearness(skin.vertices))[skin.triangles], axis=1)
    strength = skin.areas() * np.where(openings[2].sealed & (sides > 0.5), 1e-3, 1)
    gradient = gradient_operator(skin)[:, free]
    divergence = (gradient.T @ sparse.diags(np.repeat(strength, 3))).tocsr()
    hold = sparse.diags((skin.vertex_areas() * (trust + np.where(inside, 1e-5, 0.01)) / FINE_HOLD**2 + 1e-9)[free])
    factors = factor(divergence @ gradient + hold)

    # Each triangle takes the donor's deformation at its corners' matches: a smooth field, where
    # the donor's own flat triangles would show as facets on a denser mesh.
    to_vertices = (
        sparse.diags(1 / (3 * fitted.vertex_areas() + 1e-18)) @ fitted.incidence() @ sparse.diags(fitted.areas())
    )
    to_triangles = skin.incidence().T @ sparse.diags(trust / 3) @ sampling
    by_axis = sparse.hstack([divergence[:, axis::3] @ to_triangles for axis in range(3)]).tocsr()
    held = hold @ sampling[free]
    result = np.zeros((len(shapes), len(skin.vertices), 3), np.float32)
    for start in range(0, len(shapes), SHAPES_AT_ONCE):
        batch = given[start : start + SHAPES_AT_ONCE]
        fields = deformations(fitted, batch).transpose(3, 1, 0, 2).reshape(3, len(fitted.triangles), -1)
        targets = np.concatenate([to_vertices @ field for field in fields])
        solved = _shapes(factors.solve(by_axis @ targets + held @ _columns(batch)))
        reached = ramp((sampling[free] @ np.linalg.norm(batch, axis=2).T).T, 0, 0.05 * MM)
        result[start : start + SHAPES_AT_ONCE, free] = solved * np.maximum(reached, inside[free])[..., None]
    return result
