"""How a source's jaw and tongue move, on another face."""

import numpy as np
from scipy.spatial import cKDTree

from ..binding.fitted_face import FittedFace
from ..binding.template import template
from ..binding.template_fit import SPACING
from ..common.arrays import Bools, Floats
from ..geometry.closest import ClosestPoints
from .expressions import CHIN, JAW_SHAPES, JawMotion, template_jaw

FEWEST_ON_JAW = 20  # vertices of teeth, for their motion to be measured


def affine_motion(points: Floats, moves: Floats) -> Floats:
    """(k, 4, 3) with moves (k, p, 3) ≈ [points, 1] @ it. A rigid part's displacement is exactly of that form."""
    return np.linalg.pinv(np.c_[points, np.ones(len(points))], 1e-4) @ moves


def _chin(face: FittedFace) -> Floats:
    return template().landmarks[CHIN].sample(face.fit.mesh.vertices)


def chin_moves(face: FittedFace, on_skin: Floats) -> Floats:
    """(k, 3) for displacements (k, n, 3) of the skin."""
    return ClosestPoints(face.anatomy.skin, 2 * SPACING).find(_chin(face))[0].sample(on_skin).mean(axis=1)


def teeth_of(face: FittedFace) -> Bools | None:
    """The head's vertices that show the jaw's own motion, if it has any."""
    teeth = (face.roles.jaw == 1) & ~face.roles.tongue
    return teeth if teeth.sum() >= FEWEST_ON_JAW else None


def jaw_motion(source_face: FittedFace, given: Floats, face: FittedFace, on_skin: Floats) -> JawMotion:
    """The source's lower teeth show how the jaw moves. Without them, it moves as the template's does for that chin."""
    teeth = teeth_of(source_face)
    chin = _chin(face).mean(axis=0)
    travel = chin_moves(face, on_skin)
    if teeth is not None and given[:, teeth].any():
        own_travel = chin_moves(source_face, given[:, source_face.anatomy.skin_vertices])
        gain = np.clip((travel * own_travel).sum() / max((own_travel**2).sum(), 1e-18), 0.5, 2)
        motion = affine_motion(
            source_face.anatomy.head.vertices[teeth] - _chin(source_face).mean(axis=0), given[:, teeth]
        )
        return lambda points: np.c_[points - chin, np.full(len(points), gain)] @ motion
    own_travel = template().landmarks[CHIN].sample(template().shapes[JAW_SHAPES]).mean(axis=1)
    weights = travel @ np.linalg.pinv(own_travel)
    motion_of = template_jaw(chin, own_travel)
    return lambda points: np.tensordot(weights, motion_of(points), 1)


def tongue_motion(source_face: FittedFace, given: Floats, points: Floats) -> Floats:
    """(k, p, 3) what the source's tongue does beyond following the jaw, at the same places of another tongue."""
    vertices = source_face.anatomy.head.vertices
    teeth = teeth_of(source_face)
    own = vertices[source_face.roles.tongue]
    moves = given[:, source_face.roles.tongue]
    if teeth is None:
        return np.zeros((len(given), len(points), 3))
    moves = moves - np.c_[own, np.ones(len(own))] @ affine_motion(vertices[teeth], given[:, teeth])
    own, points = ((each - each.min(axis=0)) / np.ptp(each, axis=0).clip(1e-9) for each in (own, points))
    return moves[:, cKDTree(own).query(points, min(4, len(own)))[1]].mean(axis=2)
