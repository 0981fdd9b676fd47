"""The performer's whole head: the measured face, with a skull, eyes, teeth and tongue that follow it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.sparse.linalg import SuperLU

from ...binding.template import template
from ...binding.template_fit import template_openings
from ...common.arrays import Floats, Ints
from ...common.units import MM
from ...geometry.mesh import Mesh, triangulate
from ...geometry.poisson import factor
from ...model.head import SURFACES
from ...transfer.contact import meet_like
from ...transfer.deformation_transfer import Donor
from ...vision import topology
from .editing import bending
from .region import region
from .still import Still

FADING = 80 * MM  # within which the skin beside the measured face follows it
SETBACK = 0.7 * MM  # of eyes and teeth, so that they stay behind lids and lips of another form


@cache
def quads() -> Ints:
    """The built-in head's, without its brows, which the texture has."""
    head = template().head
    return head.quads[head.surfaces[head.quads[:, 0]] != SURFACES.index("Brows")]


@cache
def _extension() -> tuple[Ints, SuperLU, Floats]:
    skin = template().skin
    measured = region().vertices
    others = np.setdiff1d(np.arange(len(skin.vertices)), measured)
    matrix = bending(skin, 1.0, FADING)[others]
    return others, factor(matrix[:, others]), matrix[:, measured]


def extended(moves: Floats) -> Floats:
    """(k, vertices, 3) on the whole head, from displacements (k, n, 3) of the region. Only the skin follows."""
    others, solver, coupling = _extension()
    count = len(moves)
    whole = np.zeros((count, quads().max() + 1, 3), np.float32)
    whole[:, region().vertices] = moves
    pulls = coupling @ moves.swapaxes(0, 1).reshape(moves.shape[1], 3 * count)
    whole[:, others] = -solver.solve(pulls).reshape(len(others), count, 3).swapaxes(0, 1) if count else 0
    return whole


@dataclass(frozen=True, eq=False)
class OwnHead:
    rest: Mesh
    shapes: Floats  # (52, vertices, 3)

    def posed(self, weights: Floats) -> Floats:
        return self.rest.vertices + np.tensordot(weights, self.shapes, 1)

    @staticmethod
    def of(still: Still) -> "OwnHead":
        """With the still's expression taken out."""
        source = template()
        count = quads().max() + 1
        measured = region().vertices
        vertices = source.head.vertices[:count].astype(float)
        skin = slice(len(source.skin.vertices))
        vertices[skin] = still.typical[skin]
        relaxed = still.vertices - np.tensordot(still.weights, source.shapes[:, measured], 1)
        vertices += extended((relaxed - vertices[measured])[None])[0]
        moves = source.landmarks.sample(vertices[skin] - source.skin.vertices)
        eyes = source.head.surfaces[:count] == SURFACES.index("Eyes")
        mouth = source.head.surfaces[:count] > SURFACES.index("Eyes")
        parts = eyes & (vertices[:, 0] < 0), eyes & (vertices[:, 0] > 0), mouth
        for part, ring in zip(parts, topology.OPENINGS, strict=True):
            vertices[part] += np.r_[moves[ring, :2].mean(axis=0), np.percentile(moves[ring, 2], 25) - SETBACK]
        shapes = source.head.shapes[:, :count].astype(float)
        openings = template_openings()
        donor = Donor(source.skin, openings, np.ones(skin.stop, bool), 1.0)
        meet_like(donor, source.shapes, source.skin.moved(vertices[skin]), openings, shapes[:, skin])
        # So that the still's own weights give it back exactly.
        vertices += extended((still.vertices - (vertices + np.tensordot(still.weights, shapes, 1))[measured])[None])[0]
        return OwnHead(Mesh(vertices, triangulate(quads().ravel(), np.full(len(quads()), 4))), shapes)
