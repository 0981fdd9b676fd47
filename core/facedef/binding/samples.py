"""Samples: a few hundred of a character's vertices, on which its controls are compared with the expressions."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..common.units import MM
from ..geometry.mesh import Mesh
from .anatomy import Anatomy
from .loose_parts import Roles
from .openings import side_features
from .template import template
from .template_fit import template_openings

SKIN, RIGHT_EYE, LEFT_EYE, JAW, ON_SKIN, STILL = range(6)  # what a sample lies on
# How many samples each kind of loose part gets, and what they weigh together beside the skin's one.
LOOSE_SAMPLES = {RIGHT_EYE: (24, 0.04), LEFT_EYE: (24, 0.04), JAW: (24, 0.03), ON_SKIN: (120, 0.2), STILL: (300, 0.5)}
CONTACT_WEIGHT = 0.15  # of each opening's gap, likewise
AXIS_WEIGHTS = np.array([1, 1, 0.5])  # depth matters less, and rigs disagree most about it


@dataclass(frozen=True, eq=False)
class Samples:
    vertices: Ints  # (s,) of the character
    kinds: Ints  # (s,)
    weights: Floats  # (s,)
    pairs: Ints  # (p, 2) samples that face each other across an opening

    def readings(self, moves: Floats) -> Floats:
        """(k, rows) for displacements (k, s, 3) in head space. A row's length is a root mean square, in millimetres."""
        gaps = (moves[:, self.pairs[:, 0], 1] - moves[:, self.pairs[:, 1], 1]) * np.sqrt(
            3 * CONTACT_WEIGHT / len(self.pairs)
        )
        places = moves * np.sqrt(self.weights)[:, None] * AXIS_WEIGHTS
        return np.c_[places.reshape(len(moves), 3 * len(self.vertices)), gaps] / MM

    def moves(self, readings: Floats) -> Floats:
        """The displacements (k, s, 3) that readings are of."""
        places = readings[:, : 3 * len(self.vertices)].reshape(len(readings), -1, 3)
        return places * MM / np.sqrt(self.weights)[:, None] / AXIS_WEIGHTS

    def row_kinds(self) -> Ints:
        return np.r_[np.repeat(self.kinds, 3), np.full(len(self.pairs), SKIN)]


def choose_samples(anatomy: Anatomy, roles: Roles, fitted: Mesh, moving: Ints) -> Samples:
    """Sample the skin at the landmarks, which crowd at eyes and lips. `moving` indexes the character's vertices."""
    skin = anatomy.skin
    source = template()
    features = side_features(anatomy.openings, skin.vertices)
    outside = np.flatnonzero(~np.any([each.inside for each in anatomy.openings], axis=0))
    tree = cKDTree(np.c_[skin.vertices, features][outside])
    marks = source.landmarks.sample(np.c_[fitted.vertices, side_features(template_openings(), source.skin.vertices)])
    edges = [
        rim.corners[np.arange(len(rim.corners)), (rim.weights * (sign * each.side[rim.corners] > 0)).argmax(axis=1)][
            1:-1
        ]
        for each in anatomy.openings
        for sign, rim in ((1, each.upper), (-1, each.lower))
    ]
    facing = np.c_[np.concatenate(edges[::2]), np.concatenate(edges[1::2])]
    on_skin = np.union1d(outside[tree.query(marks)[1]], facing)

    original = anatomy.originals()
    loose = {
        RIGHT_EYE: original[roles.eyeballs[0].vertices],
        LEFT_EYE: original[roles.eyeballs[1].vertices],
        JAW: original[roles.jaw == 1],
        ON_SKIN: original[roles.on_skin],
        STILL: np.setdiff1d(np.arange(len(anatomy.index)), moving),
    }
    groups = [(SKIN, original[anatomy.skin_vertices[on_skin]], 1.0)]
    for kind, (count, weight) in LOOSE_SAMPLES.items():
        groups.append((kind, np.sort(np.random.default_rng(0).permutation(loose[kind])[:count]), weight))
    return Samples(
        np.concatenate([vertices for _, vertices, _ in groups]),
        np.concatenate([np.full(len(vertices), kind) for kind, vertices, _ in groups]),
        np.concatenate([np.full(len(vertices), weight / max(len(vertices), 1)) for _, vertices, weight in groups]),
        np.searchsorted(on_skin, facing),
    )


def loose_vertices(anatomy: Anatomy, roles: Roles) -> Ints:
    """(2, l) the character's vertices on parts that go with the face, and what each lies on."""
    kinds = np.full(len(anatomy.head.vertices) + 1, SKIN)  # index -1 reads that too
    kinds[np.flatnonzero(roles.on_skin)] = ON_SKIN
    kinds[np.flatnonzero(roles.jaw)] = JAW
    kinds[roles.eyeballs[0].vertices] = RIGHT_EYE
    kinds[roles.eyeballs[1].vertices] = LEFT_EYE
    vertices = np.flatnonzero(kinds[anatomy.index] != SKIN)
    return np.array([vertices, kinds[anatomy.index[vertices]]], np.int32)
