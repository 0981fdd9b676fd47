"""Deformation transfer between faces of different topologies, which the template puts in correspondence (paper 6)."""

import numpy as np

from ..binding.fitted_face import FittedFace
from ..binding.openings import SIDE_GAP, Opening, side_features
from ..binding.placement import Placement
from ..binding.template import template
from ..binding.template_fit import SPACING, template_openings, template_outside
from ..common.arrays import Bools, Floats
from ..common.errors import FaceDefError
from ..common.units import MM
from ..geometry.closest import ClosestPoints
from ..geometry.laplacian import smooth
from ..geometry.mesh import Mesh, part_of, ramp
from .blendshapes import Blendshapes, in_character_space
from .contact import meet_like, slide_lids
from .deformation_transfer import Donor, transfer
from .expressions import follow_skin, line_openings
from .rigid_parts import affine_motion, jaw_motion, tongue_motion
from .source import Source

WARP_BLUR = 2 * MM  # takes the template's facets out of the warp between two dense faces
CAVITY_MATCH = 12 * MM, 5 * MM  # from the source's wall: too far to trust, and near enough
CAVITY_RIM = 5 * MM, 12 * MM  # along the surface from the lips, which keep their own motion


def transfer_by_correspondence(
    source: Source, target: Mesh, placement: Placement, landmarks: Floats, accessories: Bools | None = None
) -> Blendshapes:
    """Onto any bound face. The template, fitted to both, tells what lies where; the shapes never pass through it."""
    if source.landmarks is None:
        raise FaceDefError(
            f"No human-like face was found on {source.name}, so it fits only a mesh of its own topology; "
            "place markers on it in Blender and retarget from there."
        )
    if not len(source.shapes):
        return Blendshapes(np.zeros(0, np.int64), np.zeros((0, 0, 3), np.float32))
    source_face = FittedFace.of(source.rest, source.landmarks)
    face = FittedFace.of(target.moved(placement.undo(target.vertices)), landmarks, accessories)
    anatomy = face.anatomy
    head = face.anatomy.head
    given = source.shapes[:, source_face.anatomy.originals()] * source.facial[:, None, None]
    given_skin = given[:, source_face.anatomy.skin_vertices]
    donor = Donor.of(source_face.anatomy)
    warped = _warped(source_face, face)
    on_skin = transfer(anatomy.skin, anatomy.openings, donor, warped, given_skin)
    jaw = jaw_motion(source_face, given, face, on_skin)
    line_openings(anatomy, on_skin, jaw)
    _match_cavity(warped, donor.openings[2], given_skin, anatomy.skin, anatomy.openings[2], on_skin)
    meet_like(donor, given_skin, anatomy.skin, anatomy.openings, on_skin)

    moves = np.zeros((len(given), len(head.vertices) + 1, 3), np.float32)  # index -1 reads zeros
    for own, ball, opening in zip(source_face.roles.eyeballs, face.roles.eyeballs, anatomy.openings, strict=False):
        slide_lids(
            anatomy.skin, on_skin, opening, part_of(head, np.isin(np.arange(len(head.vertices)), ball.vertices))[0]
        )
        if len(own.vertices):
            turns = affine_motion(source_face.anatomy.head.vertices[own.vertices] - own.centre, given[:, own.vertices])[
                :, :3
            ]
            moves[:, ball.vertices] = (head.vertices[ball.vertices] - ball.centre) @ turns * ball.travel / own.travel
    moves[:, anatomy.skin_vertices] = on_skin
    lower = np.flatnonzero(face.roles.jaw)
    moves[:, lower] = face.roles.jaw[lower, None] * jaw(head.vertices[lower])
    if source_face.roles.tongue.any() and face.roles.tongue.any():
        moves[:, np.flatnonzero(face.roles.tongue)] += tongue_motion(
            source_face, given, head.vertices[face.roles.tongue]
        )
    if face.roles.on_skin.any():
        follow_skin(anatomy, face.roles.on_skin, moves)
    return in_character_space(moves[:, anatomy.index], placement)


def _warped(source_face: FittedFace, face: FittedFace) -> Mesh:
    """The source's skin in the other face's shape."""
    skin = source_face.anatomy.skin
    fitted = source_face.fit.mesh
    outside = Mesh(fitted.vertices, fitted.triangles[template_outside()[fitted.triangles].all(axis=1)])
    closest = ClosestPoints(outside, SPACING, side_features(template_openings(), template().skin.vertices))
    points = closest.find(skin.vertices, side_features(source_face.anatomy.openings, skin.vertices))[0]
    return skin.moved(skin.vertices + smooth(skin, points.sample(face.fit.mesh.vertices - fitted.vertices), WARP_BLUR))


def _match_cavity(warped: Mesh, own: Opening, given: Floats, skin: Mesh, opening: Opening, shapes: Floats) -> None:
    """Where the source's mouth has a wall in about the same place, the cavity moves like that and not with the jaw."""
    walls, own_used = part_of(warped, own.inside)
    cavity, used = part_of(skin, opening.inside)
    if len(own_used) and len(used):
        own_sides, sides = (SIDE_GAP * each.side[:, None] for each in (own, opening))
        points = ClosestPoints(walls, SPACING, own_sides[own_used]).find(cavity.vertices, sides[used])[0]
        distance = np.linalg.norm(points.sample(walls.vertices) - cavity.vertices, axis=1)
        trust = ramp(distance, *CAVITY_MATCH) * ramp(opening.distance[used], *CAVITY_RIM)
        changes = (points.sample(given[:, own_used]) - shapes[:, used]) * trust[:, None]
        blurred = smooth(cavity, changes.swapaxes(0, 1).reshape(len(used), -1), WARP_BLUR)
        shapes[:, used] += blurred.reshape(len(used), -1, 3).swapaxes(0, 1)
