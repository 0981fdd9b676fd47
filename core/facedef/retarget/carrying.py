"""Carrying any shapes from one face to another, whether or not they share a topology (paper 6)."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats
from ..errors import FaceDefError
from ..geometry.closest import ClosestPoints
from ..geometry.gradients import deformations
from ..geometry.laplacian import smooth
from ..geometry.mesh import Mesh, part_of, ramp, same_topology
from ..geometry.poisson import PoissonSolver
from ..geometry.weld import weld
from ..vision import topology
from .anatomy import SEAM, dissect
from .binding import Shapes
from .contact import meet_like, slide_lids
from .face import FittedFace
from .fitting import SPACING, template_openings, template_outside
from .openings import SIDE_GAP, Opening, side_features
from .placement import Placement
from .shapes import CHIN, JAW_SHAPES, JawMotion, follow_skin, line_openings, template_jaw
from .template import MM, template
from .transfer import SHAPES_AT_ONCE, Donor, transfer

WARP_BLUR = 2 * MM  # takes the template's facets out of the warp between two dense faces
CAVITY_MATCH = 12 * MM, 5 * MM  # from the giver's wall: too far to trust, and near enough
CAVITY_RIM = 5 * MM, 12 * MM  # along the surface from the lips, which keep their own motion
SAME_FACE = 2e-4  # root mean square distance, as a share of the size
STILL = 0.005 * MM
FEWEST_ON_JAW = 20  # vertices of teeth, for their motion to be measured


@dataclass(frozen=True, eq=False)
class Source:
    """A face and its shapes, in its head space."""

    name: str
    rest: Mesh
    shapes: Floats  # (k, n, 3)
    landmarks: Floats | None  # (478, 3), as in a binding; None if no face was found
    facial: Bools  # (k,) the others move neck and body, and mean nothing on another topology

    def mirrored(self) -> "Source":
        """The same shapes on the other side, as its mirror image makes them."""
        flip, marks = np.array([-1, 1, 1], np.float32), template().marks
        opposite = cKDTree(marks).query(marks * flip)[1]
        # Landmarks of the two lips, or of two lids, may lie nearer to each other than to their own mirror images.
        for pair in _mirror_rows():
            opposite[pair[0]], opposite[pair[1]] = pair[1], pair[0]
        landmarks = None if self.landmarks is None else self.landmarks[opposite] * flip
        return Source(
            self.name,
            Mesh(self.rest.vertices * flip, self.rest.triangles[:, ::-1]),
            self.shapes * flip,
            landmarks,
            self.facial,
        )


def _mirror_rows() -> list[Floats]:
    lips = [np.array([row, row[::-1]]) for row in (topology.UPPER_LIP, topology.LOWER_LIP)]
    corners = [topology.EYE_CORNERS, topology.INNER_EYE_CORNERS, topology.MOUTH_CORNERS]
    return [topology.UPPER_LIDS, topology.LOWER_LIDS, *lips, *corners]


def carry_by_index(source: Source, target: Mesh) -> tuple[Placement, Shapes]:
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
    return placement, _placed(moves, placement)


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


def carry_by_likeness(
    source: Source, target: Mesh, placement: Placement, landmarks: Floats, accessories: Bools | None = None
) -> Shapes:
    """Onto any bound face. The template, fitted to both, tells what lies where; the shapes never pass through it."""
    if source.landmarks is None:
        raise FaceDefError(
            f"No human-like face was found on {source.name}, so it fits only a mesh of its own topology; "
            "place markers on it in Blender and retarget from there."
        )
    if not len(source.shapes):
        return Shapes(np.zeros(0, np.int64), np.zeros((0, 0, 3), np.float32))
    giver = FittedFace.of(source.rest, source.landmarks)
    face = FittedFace.of(target.moved(placement.undo(target.vertices)), landmarks, accessories)
    anatomy, head = face.anatomy, face.anatomy.head
    given = source.shapes[:, giver.anatomy.originals()] * source.facial[:, None, None]
    given_skin, donor = given[:, giver.anatomy.skin_vertices], Donor.of(giver.anatomy)
    warped = _warped(giver, face)
    on_skin = transfer(anatomy.skin, anatomy.openings, donor, warped, given_skin)
    jaw = _jaw(giver, given, face, on_skin)
    line_openings(anatomy, on_skin, jaw)
    _match_cavity(warped, donor.openings[2], given_skin, anatomy.skin, anatomy.openings[2], on_skin)
    meet_like(donor, given_skin, anatomy.skin, anatomy.openings, on_skin)

    moves = np.zeros((len(given), len(head.vertices) + 1, 3), np.float32)  # index -1 reads zeros
    for own, ball, opening in zip(giver.roles.eyeballs, face.roles.eyeballs, anatomy.openings, strict=False):
        slide_lids(
            anatomy.skin, on_skin, opening, part_of(head, np.isin(np.arange(len(head.vertices)), ball.vertices))[0]
        )
        if len(own.vertices):
            turns = _affine(giver.anatomy.head.vertices[own.vertices] - own.centre, given[:, own.vertices])[:, :3]
            moves[:, ball.vertices] = (head.vertices[ball.vertices] - ball.centre) @ turns * ball.travel / own.travel
    moves[:, anatomy.skin_vertices] = on_skin
    lower = np.flatnonzero(face.roles.jaw)
    moves[:, lower] = face.roles.jaw[lower, None] * jaw(head.vertices[lower])
    if giver.roles.tongue.any() and face.roles.tongue.any():
        moves[:, np.flatnonzero(face.roles.tongue)] += _tongue(giver, given, head.vertices[face.roles.tongue])
    if face.roles.on_skin.any():
        follow_skin(anatomy, face.roles.on_skin, moves)
    return _placed(moves[:, anatomy.index], placement)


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


def _placed(moves: Floats, placement: Placement) -> Shapes:
    moves = np.where(np.abs(moves).max(axis=2, keepdims=True) < STILL, 0, moves)
    moving = np.flatnonzero(moves.any(axis=(0, 2)))
    return Shapes(moving, moves[:, moving] @ (placement.scale * placement.rotation.T).astype(np.float32))


def _warped(giver: FittedFace, face: FittedFace) -> Mesh:
    """The giver's skin in the other face's shape."""
    skin, fitted = giver.anatomy.skin, giver.fit.mesh
    outside = Mesh(fitted.vertices, fitted.triangles[template_outside()[fitted.triangles].all(axis=1)])
    closest = ClosestPoints(outside, SPACING, side_features(template_openings(), template().skin.vertices))
    points = closest.find(skin.vertices, side_features(giver.anatomy.openings, skin.vertices))[0]
    return skin.moved(skin.vertices + smooth(skin, points.sample(face.fit.mesh.vertices - fitted.vertices), WARP_BLUR))


def _match_cavity(warped: Mesh, own: Opening, given: Floats, skin: Mesh, opening: Opening, shapes: Floats) -> None:
    """Where the giver's mouth has a wall in about the same place, the cavity moves like that and not with the jaw."""
    (walls, own_used), (cavity, used) = part_of(warped, own.inside), part_of(skin, opening.inside)
    if len(own_used) and len(used):
        own_sides, sides = (SIDE_GAP * each.side[:, None] for each in (own, opening))
        points = ClosestPoints(walls, SPACING, own_sides[own_used]).find(cavity.vertices, sides[used])[0]
        distance = np.linalg.norm(points.sample(walls.vertices) - cavity.vertices, axis=1)
        trust = ramp(distance, *CAVITY_MATCH) * ramp(opening.distance[used], *CAVITY_RIM)
        changes = (points.sample(given[:, own_used]) - shapes[:, used]) * trust[:, None]
        blurred = smooth(cavity, changes.swapaxes(0, 1).reshape(len(used), -1), WARP_BLUR)
        shapes[:, used] += blurred.reshape(len(used), -1, 3).swapaxes(0, 1)


def _affine(points: Floats, moves: Floats) -> Floats:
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


def _jaw(giver: FittedFace, given: Floats, face: FittedFace, on_skin: Floats) -> JawMotion:
    """The giver's lower teeth show how the jaw moves. Without them, it moves as the template's does for that chin."""
    teeth, chin = teeth_of(giver), _chin(face).mean(axis=0)
    travel = chin_moves(face, on_skin)
    if teeth is not None and given[:, teeth].any():
        own_travel = chin_moves(giver, given[:, giver.anatomy.skin_vertices])
        gain = np.clip((travel * own_travel).sum() / max((own_travel**2).sum(), 1e-18), 0.5, 2)
        motion = _affine(giver.anatomy.head.vertices[teeth] - _chin(giver).mean(axis=0), given[:, teeth])
        return lambda points: np.c_[points - chin, np.full(len(points), gain)] @ motion
    own_travel = template().landmarks[CHIN].sample(template().shapes[JAW_SHAPES]).mean(axis=1)
    weights, motion_of = travel @ np.linalg.pinv(own_travel), template_jaw(chin, own_travel)
    return lambda points: np.tensordot(weights, motion_of(points), 1)


def _tongue(giver: FittedFace, given: Floats, points: Floats) -> Floats:
    """(k, p, 3) what the giver's tongue does beyond following the jaw, at the same places of another tongue."""
    vertices, teeth = giver.anatomy.head.vertices, teeth_of(giver)
    own, moves = vertices[giver.roles.tongue], given[:, giver.roles.tongue]
    if teeth is None:
        return np.zeros((len(given), len(points), 3))
    moves = moves - np.c_[own, np.ones(len(own))] @ _affine(vertices[teeth], given[:, teeth])
    own, points = ((each - each.min(axis=0)) / np.ptp(each, axis=0).clip(1e-9) for each in (own, points))
    return moves[:, cKDTree(own).query(points, min(4, len(own)))[1]].mean(axis=2)
