"""What each loose part of a head is: an eyeball, something in the mouth, something on the skin, or none of these."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.units import MM
from ..geometry.closest import ClosestPoints
from ..geometry.mesh import Mesh, part_of, ramp
from ..geometry.views import FrontView
from .anatomy import Anatomy
from .openings import MIDDLE, Opening
from .search.by_networks import CLOSE_CENTRE, CLOSE_FIELD

ROUNDNESS = 0.09  # of the radius: the most by which an eyeball departs from a sphere, cornea and all
ON_BALL = 1.15  # radii from its centre, within which an iris or a highlight lies, and a lash does not
FLAT_EYE_DEPTH = 1.1  # eye widths behind a painted iris, about which it turns
FLAT_EYE_TRAVEL = 0.3  # the share of a real eye's turn that keeps such an iris in its socket
ON_SKIN = 5 * MM  # mean distance up to which a part is a brow, a lash or a beard
WHISKER = 300 * MM**2  # the area under which a part follows the skin if only its root is that near
MOST_PART = np.array([125, 95, 75]) * MM  # and its largest size; hair and glasses are larger
HAIRLINE = 85 * MM
BITE_SLOPE = -0.12  # of the plane between the teeth, which rises towards the throat
ARCH = 25 * MM  # the least width of a row of teeth
BITE_CLEARANCE = 8 * MM  # a part that reaches this far to both sides of it holds both jaws


@dataclass(frozen=True, eq=False)
class Eyeball:
    vertices: Ints  # in the head
    centre: Floats
    travel: float  # the share of the performer's gaze by which it turns


@dataclass(frozen=True, eq=False)
class Roles:
    """Arrays cover the head's vertices. What has no role stays put."""

    eyeballs: tuple[Eyeball, Eyeball]  # right, left; without vertices where the character has none
    jaw: Floats  # how far each follows the jaw
    in_mouth: Bools
    tongue: Bools
    on_skin: Bools


class _Parts:
    """Measures of each loose part."""

    def __init__(self, head: Mesh, labels: Ints) -> None:
        self.labels = labels
        self._weights = head.vertex_areas() + 1e-18
        self.area = np.bincount(labels, self._weights)
        self.low = np.full((len(self.area), 3), np.inf)
        self.high = np.full((len(self.area), 3), -np.inf)
        np.minimum.at(self.low, labels, head.vertices)
        np.maximum.at(self.high, labels, head.vertices)
        self.size = self.high - self.low
        self.middle = (self.low + self.high) / 2

    def mean(self, values: Floats) -> Floats:
        return np.bincount(self.labels, self._weights * values) / self.area


def _sphere(points: Floats) -> tuple[Floats, float, float]:
    """Centre and radius of the sphere that fits best, and the points' scatter about it as a share of the radius."""
    middle = points.mean(axis=0)
    local = points - middle
    centre = middle + np.linalg.lstsq(np.c_[2 * local, np.ones(len(local))], (local**2).sum(axis=1), rcond=None)[0][:3]
    radii = np.linalg.norm(points - centre, axis=1)
    return centre, float(radii.mean()), float(radii.std() / max(radii.mean(), 1e-12))


def _eyeball(anatomy: Anatomy, parts: _Parts, loose: Bools, opening: Opening) -> Eyeball:
    vertices = anatomy.head.vertices
    skin = anatomy.skin.vertices
    width = opening.width(skin)
    centre = opening.centre(skin)
    gap = opening.gaps(skin)[MIDDLE, 1]
    offset = np.abs(parts.middle - centre)
    within = (
        loose
        & (offset[:, :2].max(axis=1) < 0.4 * width)
        & (offset[:, 2] < width)
        & (parts.size.max(axis=1) < 2.4 * width)
    )
    within &= parts.middle[:, 2] < centre[2] + 0.15 * width
    small = within & (parts.size[:, 0] < 0.72 * width) & (parts.size[:, 1] > 0.4 * parts.size[:, 0])
    balls = {}
    # A ball or a dome is as high as it is wide. The films that some heads have over the eye are not.
    for part in np.flatnonzero(
        within & (parts.size[:, 1] > 0.75 * parts.size[:, 0]) & (parts.size[:, 0] > 0.6 * width)
    ):
        middle, radius, scatter = _sphere(vertices[parts.labels == part])
        if scatter < 2 * ROUNDNESS and radius < 1.3 * width and middle[2] < parts.high[part, 2] - 0.5 * radius:
            balls[part] = parts.area[part], middle, radius
    members = small.copy()
    members[list(balls)] = True
    if balls:
        _, middle, radius = max(balls.values(), key=lambda ball: ball[0])
        members &= ~small | (parts.mean(np.linalg.norm(vertices - middle, axis=1)) < ON_BALL * radius)
        return Eyeball(np.flatnonzero(members[parts.labels]), middle, 1.0)
    members &= gap > 2 * MM
    irises = np.flatnonzero(members[parts.labels])
    front = vertices[irises].mean(axis=0) if len(irises) else centre
    return Eyeball(irises, front - [0, 0, FLAT_EYE_DEPTH * width], FLAT_EYE_TRAVEL)


def _jaw(anatomy: Anatomy, parts: _Parts, inside: Bools) -> Floats:
    """Zero for the upper teeth and one for the lower."""
    lips = anatomy.openings[2].centre(anatomy.skin.vertices)
    depth = anatomy.head.vertices[:, 2] - lips[2]
    height = anatomy.head.vertices[:, 1] - lips[1] - BITE_SLOPE * depth
    heights = parts.mean(height)
    depths = parts.mean(depth)
    bite = np.zeros(2)
    teeth = inside & (parts.size[:, 0] < 16 * MM)
    for _ in range(3):  # single teeth show where this mouth's own plane lies
        rows = [teeth & (sign * (heights - np.polyval(bite, depths)) > 0) for sign in (1, -1)]
        if min(row.sum() for row in rows) >= 6 and min(np.ptp(depths[row]) for row in rows) > 10 * MM:
            bite = np.mean([np.polyfit(depths[row], heights[row], 1) for row in rows], axis=0)
    height = height - np.polyval(bite, depth)
    arches = parts.mean(height)[inside & (parts.size[:, 0] > ARCH) & ~_tongue(anatomy, parts, inside)]
    if len(arches) == 2 and arches.prod() > 0:  # behind slanting lips, both can lie on one side of them
        height -= arches.mean()
    both = np.minimum(parts.mean(1.0 * (height > BITE_CLEARANCE)), parts.mean(1.0 * (height < -BITE_CLEARANCE))) > 0.2
    lower = (parts.mean(height) < 0) | _tongue(anatomy, parts, inside)
    return inside[parts.labels] * np.where(both[parts.labels], ramp(height, 2 * MM, -2 * MM), lower[parts.labels])


def _tongue(anatomy: Anatomy, parts: _Parts, inside: Bools) -> Bools:
    """A part that fills the middle of the mouth, where an arch of teeth is hollow, and lies behind the front teeth."""
    vertices = anatomy.head.vertices
    lips = anatomy.openings[2].centre(anatomy.skin.vertices)
    offset = np.abs(vertices - parts.middle[parts.labels]) / parts.size[parts.labels].clip(1e-9)
    filled = parts.mean(1.0 * (offset[:, [0, 2]].max(axis=1) < 0.25)) > 0.1
    central = (np.abs(parts.middle[:, 0] - lips[0]) < 5 * MM) & (parts.size[:, [0, 2]].min(axis=1) > 18 * MM)
    behind = parts.high[:, 2] < parts.high[inside, 2].max(initial=-np.inf) - 2 * MM
    return inside & filled & central & behind & (parts.middle[:, 1] < lips[1] + 8 * MM)


def find_roles(anatomy: Anatomy, accessories: Bools) -> Roles:
    """`accessories` marks the head's vertices whose objects are named as hair, glasses and the like."""
    head = anatomy.head
    skin = anatomy.skin
    parts = _Parts(head, anatomy.parts)
    loose = parts.mean(1.0 * accessories) < 0.5
    loose[anatomy.parts[anatomy.skin_vertices[0]]] = False

    right, left = (_eyeball(anatomy, parts, loose, opening) for opening in anatomy.openings[:2])
    loose[anatomy.parts[np.r_[right.vertices, left.vertices]]] = False

    mouth = anatomy.openings[2]
    lips = mouth.centre(skin.vertices)
    reach = max(mouth.width(skin.vertices), 45 * MM)
    points, covered = FrontView.of(skin, CLOSE_CENTRE, (CLOSE_FIELD, CLOSE_FIELD), MM).under(head.vertices)
    hidden = parts.mean(1.0 * (covered & (points.sample(skin.vertices)[:, 2] > head.vertices[:, 2]))) > 0.6
    near = (np.abs(parts.middle - lips) < reach * np.array([0.8, 0.7, 1.8])).all(axis=1) & (
        parts.size.max(axis=1) < 2.4 * reach
    )
    inside = (
        loose
        & near
        & (
            hidden
            | (parts.high[:, 2] < lips[2] - 2 * MM) & (np.abs(parts.middle - lips)[:, :2].max(axis=1) < reach / 2)
        )
    )
    loose &= (
        ~inside & (parts.size < MOST_PART).all(axis=1) & (parts.high[:, 1] < HAIRLINE) & (parts.middle[:, 2] > 0.06)
    )

    distances = np.zeros(len(head.vertices))
    if len(asked := np.flatnonzero(loose[anatomy.parts])):
        face = part_of(skin, skin.vertices[:, 2] > 0.02)[0]
        feet = ClosestPoints(face, 2 * MM).find(head.vertices[asked])[0].sample(face.vertices)
        distances[asked] = np.linalg.norm(feet - head.vertices[asked], axis=1)
    is_rooted = parts.mean(1.0 * (distances < ON_SKIN)) > 0
    on_skin = loose & ((parts.mean(distances) < ON_SKIN) | is_rooted & (parts.area < WHISKER))
    return Roles(
        (right, left),
        _jaw(anatomy, parts, inside),
        inside[anatomy.parts],
        _tongue(anatomy, parts, inside)[anatomy.parts],
        on_skin[anatomy.parts],
    )
