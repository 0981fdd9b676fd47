"""A character's expressions: the skin by deformation transfer, and each loose part in its own way."""

from collections.abc import Callable
from itertools import chain

import numpy as np
from scipy import sparse
from scipy.spatial.transform import Rotation

from ..binding.anatomy import Anatomy
from ..binding.loose_parts import Eyeball, Roles
from ..binding.openings import MIDDLE
from ..binding.template import template
from ..binding.template_fit import SPACING
from ..common import arkit
from ..common.arrays import Bools, Floats
from ..common.units import MM
from ..geometry.closest import ClosestPoints
from ..geometry.laplacian import stiffness
from ..geometry.mesh import Mesh, part_of, ramp
from ..geometry.poisson import factor
from ..geometry.rigid import fit_similarity
from ..model.correctives import lid_correctives
from ..model.head import SURFACES
from ..model.tongue import tongue_out
from .contact import closures, meet_lids, meet_lips
from .deformation_transfer import Donor, transfer

LIPS_TOGETHER = "mouthShut"  # a 53rd shape, which only a mouth modelled ajar has
NAMES = (*arkit.NAMES, LIPS_TOGETHER)
JAW_SHAPES = arkit.channels("jaw")
MADE_HERE = arkit.channels("eyeBlink", "tongueOut")  # for each character by itself
MOVING_THE_CHIN = arkit.channels("jawOpen", "mouthClose")
DRAWN_MOUTH = 1.3, 0.95  # its width in those of an eye, from a modelled face to a drawn one; a human's is 1.8
DRAWN_CHIN = 0.2  # of its travel
DRAWN_REACH = 0.8, 0.1  # in the mouth's widths from the lips: where the skin goes with the chin, and with them
DRAWN_RISE = 0.3  # of the lower lip's travel
CHIN = np.array([175, 199, 171, 396, 140, 369])  # landmarks that lie on the jaw bone
LINING_FADES = np.array([[5, 16], [5, 16], [10, 32]]) * MM  # along the surface, for the eyes and the mouth
CAVITY_WALL = 15 * MM  # of lean, over which the cavity's roof turns into its floor
ROOT = 0.7 * MM  # how closely a brow or a lash holds on to the skin

JawMotion = Callable[[Floats], Floats]  # from points (p, 3) on the jaw to their displacement in each shape (k, p, 3)


def expressions(anatomy: Anatomy, roles: Roles, fitted: Mesh, given: Floats) -> tuple[Floats, Floats]:
    """From the template's shapes (58, n, 3) to the head's, in head space: the 53 of NAMES, and the correctives."""
    head = anatomy.head
    skin = anatomy.skin
    on_skin = np.zeros((len(given), len(skin.vertices), 3), np.float32)
    copied = np.setdiff1d(np.arange(len(given)), MADE_HERE)
    on_skin[copied] = transfer(skin, anatomy.openings, Donor.of_template(), fitted, given[copied])
    jaw = _jaw(anatomy, fitted, on_skin)
    line_openings(anatomy, on_skin, jaw)
    retreats = []
    for eye, ball in enumerate(roles.eyeballs):
        surface = part_of(head, np.isin(np.arange(len(head.vertices)), ball.vertices))[0]
        retreats.append(meet_lids(skin, on_skin, given, eye, anatomy.openings[eye], surface))
    shut = np.zeros((1, len(head.vertices), 3), np.float32)
    shut[0, anatomy.skin_vertices] = meet_lips(skin, on_skin, given, anatomy.openings[2])
    shapes = np.zeros((len(given), len(head.vertices), 3), np.float32)
    shapes[:, anatomy.skin_vertices] = on_skin
    for eye, ball in enumerate(roles.eyeballs):
        shapes[: len(arkit.NAMES), ball.vertices] = _gaze(head.vertices[ball.vertices], ball, eye)
        shapes[:, ball.vertices, 2] -= retreats[eye][:, None]
    lower = np.flatnonzero(roles.jaw)
    shapes[:, lower] += roles.jaw[lower, None] * jaw(head.vertices[lower])
    if drawn := _drawn(anatomy):
        _open_in_place(anatomy, roles, shapes, drawn)
    if roles.tongue.any():
        lips = anatomy.openings[2].lower.sample(skin.vertices)[MIDDLE]
        shapes[arkit.INDEX["tongueOut"], roles.tongue] = tongue_out(head.vertices[roles.tongue], lips)
    own, sculpted = np.split(shapes, [len(arkit.NAMES)])
    if roles.on_skin.any():
        follow_skin(anatomy, roles.on_skin, shapes)
        if shut.any():
            follow_skin(anatomy, roles.on_skin, shut)
        brows = np.flatnonzero(roles.on_skin & _above_the_lids(anatomy))
        shapes[np.ix_(arkit.channels("eyeBlink"), brows, np.array([1]))] = 0
    on_lids = lid_correctives(own, closures(given, 0) + closures(given, 1))
    made = np.concatenate([own, shut]), np.concatenate([sculpted, on_lids])
    for shape in chain(*made):
        shape[np.abs(shape).max(axis=1) < 0.005 * MM] = 0
    return made


def _drawn(anatomy: Anatomy) -> float:
    """One for a face with large eyes and a small mouth. Its artist would open the lips, and hardly move the chin."""
    right, left, mouth = (opening.width(anatomy.skin.vertices) for opening in anatomy.openings)
    return float(ramp(np.array(2 * mouth / (right + left)), *DRAWN_MOUTH))


def _open_in_place(anatomy: Anatomy, roles: Roles, shapes: Floats, drawn: float) -> None:
    """The chin keeps most of its place, and the mouth rises a little as it opens."""
    mouth = anatomy.openings[2]
    skin = anatomy.skin.vertices
    near = np.zeros(len(anatomy.head.vertices))
    near[anatomy.skin_vertices] = ramp(mouth.distance * ~mouth.inside / mouth.width(skin), *DRAWN_REACH)
    near[roles.in_mouth] = 1
    for index in MOVING_THE_CHIN:
        lip = mouth.lower.sample(shapes[index, anatomy.skin_vertices])[MIDDLE]
        shapes[index] *= (1 - drawn * (1 - DRAWN_CHIN) * (1 - near))[:, None]
        shapes[index] -= drawn * DRAWN_RISE * near[:, None] * lip


def _above_the_lids(anatomy: Anatomy) -> Bools:
    """The head's vertices whose parts do not reach down to a lid. Such a brow stays when the skin under it blinks."""
    lowest = np.full(anatomy.parts.max() + 1, np.inf)
    np.minimum.at(lowest, anatomy.parts, anatomy.head.vertices[:, 1])
    tops = [eye.upper.sample(anatomy.skin.vertices)[:, 1].max() for eye in anatomy.openings[:2]]
    return lowest[anatomy.parts] > max(tops) + 2 * MM


def line_openings(anatomy: Anatomy, shapes: Floats, jaw: JawMotion) -> None:
    """Away from their edges, sockets stay put and the mouth's cavity moves with the jaw alone."""
    for opening, (near, far) in zip(anatomy.openings, LINING_FADES, strict=True):
        inside = np.flatnonzero(opening.inside)
        deep = ramp(opening.distance[inside], near, far)[:, None]
        shapes[:, inside] *= 1 - deep
    floor = deep * ramp(opening.lean[inside], CAVITY_WALL, -CAVITY_WALL)[:, None]
    shapes[:, inside] += floor * jaw(anatomy.skin.vertices[inside])


def follow_skin(anatomy: Anatomy, followers: Bools, shapes: Floats) -> None:
    """Brows and lashes hold on to the skin where they come nearest to it. A lash's tip goes with its root."""
    pieces, used = part_of(anatomy.head, followers)
    skin = anatomy.skin
    parts = anatomy.parts[used]
    feet = ClosestPoints(skin, SPACING).find(pieces.vertices)[0]
    distance = np.linalg.norm(feet.sample(skin.vertices) - pieces.vertices, axis=1) + ROOT
    nearest = np.full(parts.max() + 1, np.inf)
    np.minimum.at(nearest, parts, distance)
    hold = sparse.diags((pieces.vertex_areas() + 1e-12) * (nearest[parts] / distance) ** 6 / ROOT**2)
    factors = factor(stiffness(pieces) + hold)
    pull = hold @ feet.matrix(len(skin.vertices))
    for shape in shapes:
        shape[used] = factors.solve(pull @ shape[anatomy.skin_vertices])


def _gaze(points: Floats, ball: Eyeball, eye: int) -> Floats:
    turns = Rotation.from_euler("YX", ball.travel * arkit.gaze_matrix()[:, eye]).as_matrix()
    return (points - ball.centre) @ (turns - np.eye(3)).swapaxes(1, 2)


def _jaw(anatomy: Anatomy, fitted: Mesh, on_skin: Floats) -> JawMotion:
    """In each of the shapes."""
    chin = template().landmarks[CHIN].sample(fitted.vertices)
    travel = ClosestPoints(anatomy.skin, 2 * SPACING).find(chin)[0].sample(on_skin[JAW_SHAPES]).mean(axis=1)
    motion = template_jaw(chin.mean(axis=0), travel)
    return lambda points: np.tensordot(np.eye(len(on_skin))[:, JAW_SHAPES], motion(points), 1)


def template_jaw(chin: Floats, travel: Floats) -> JawMotion:
    """In each jaw shape: the template's lower teeth give the turn, and the character's chin (3,) the travel (4, 3)."""
    source = template()
    head = source.head
    teeth = (head.surfaces == SURFACES.index("Teeth")) & (head.shapes[arkit.INDEX["jawOpen"]] != 0).any(axis=1)
    _, turns, shifts = fit_similarity(head.vertices[teeth], head.vertices[teeth] + head.shapes[JAW_SHAPES][:, teeth])
    changes = (turns - np.eye(3)).swapaxes(1, 2)
    own_travel = source.landmarks[CHIN].sample(source.shapes[JAW_SHAPES])
    lag = (source.marks[CHIN] @ changes + shifts[:, None] - own_travel).mean(axis=1)
    return lambda points: (points - chin) @ changes + (travel + lag)[:, None]
