"""Teeth, a tongue and eyeballs for a head that has none, from the built-in character. In head space."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..common.arrays import Bools, Floats, Ints
from ..common.units import MM
from ..geometry.mesh import Mesh, ramp
from ..geometry.views import FrontView
from ..model.character import builtin_character
from .openings import MIDDLE, Opening
from .template import template
from .template_fit import template_openings

UNDER_SKIN = 5.5 * MM  # the thickness of a lip
THROUGH = 12 * MM  # skin this far behind a tooth is seen through the gap between the lips
MOUTH_SIZES = 0.8, 1.2  # of the built-in character's
LID = 1.0 * MM  # the least thickness of a lid
EYE_RADIUS = 0.48  # of the eye's width
OPEN_EYE = 0.27, 0.08  # in its widths: how far the upper and the lower lid of a shut eye are drawn back
LID_REACH = 0.55  # likewise, over which the skin gives
# A socket's rings: how far behind the lids in eye widths, and how large.
SOCKET = np.array([[0.1, 1.0], [0.5, 1.25], [1.1, 0.05]])


@dataclass(frozen=True, eq=False)
class Fitting:
    vertices: Ints  # of the built-in character
    places: Floats


def behind_skin(skin: Mesh, points: Floats) -> Floats:
    """(p,) how far behind the skin that is seen from the front. Infinite beside it."""
    feet, covered = FrontView.of(skin, np.zeros(3), (0.24, 0.3), 0.5 * MM).under(points)
    return np.where(covered, feet.sample(skin.vertices)[:, 2] - points[:, 2], np.inf)


def mouth_fittings(skin: Mesh, mouth: Opening) -> list[Fitting]:
    """The upper teeth, and the lower ones with the tongue."""
    character = builtin_character()
    own = template_openings()[2]
    rest = template().skin.vertices
    scale = np.clip(np.sqrt(mouth.width(skin.vertices) / own.width(rest)), *MOUTH_SIZES)
    places = mouth.centre(skin.vertices) + scale * (character.vertices - own.centre(rest))
    groups = character.part("Upper Teeth"), character.part("Lower Teeth", "Tongue")
    depths = behind_skin(skin, places[np.concatenate(groups)])
    places[:, 2] += depths[depths > -THROUGH].min() - UNDER_SKIN
    return [Fitting(each, places[each]) for each in groups]


def _outline(eye: Opening, skin: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The heights of the upper and the lower edge."""
    first, last = eye.corners.sample(skin)
    edges = (np.vstack([first, rim.sample(skin), last]) for rim in (eye.upper, eye.lower))
    upper, lower = (PchipInterpolator(*edge[:, :2].T)(x.clip(first[0], last[0])) for edge in edges)
    return upper, lower


def _is_near(eye: Opening, skin: Floats, points: Floats) -> Bools:
    return np.linalg.norm(points - eye.centre(skin), axis=1) < eye.width(skin)


def within_lids(eye: Opening, skin: Floats, points: Floats) -> Bools:
    """Which points of the skin are a painted eye."""
    upper, lower = _outline(eye, skin, points[:, 0])
    return (points[:, 1] < upper) & (points[:, 1] > lower) & _is_near(eye, skin, points)


def onto_lids(eye: Opening, skin: Floats, rim: Floats) -> Floats:
    """(r, 3) the moves that make the ragged rim of a hole the lids' edges."""
    upper, lower = _outline(eye, skin, rim[:, 0])
    heights = np.where(rim[:, 1] > (upper + lower) / 2, upper, lower)
    return np.outer(heights - rim[:, 1], [0, 1, 0])


def opening_lids(eye: Opening, skin: Floats, points: Floats, is_upper: Bools) -> Floats:
    """(p, 3) the moves that open an eye which is modelled shut, once it is cut."""
    width = eye.width(skin)
    first, last = eye.corners.sample(skin)[:, 0]
    arch = np.sin(np.pi * ((points[:, 0] - first) / (last - first)).clip(0, 1)).clip(0) ** 0.75
    away = np.abs(points[:, 1] - _outline(eye, skin, points[:, 0])[0])
    giving = (1 - away / (LID_REACH * width)).clip(0) * ramp(eye.centre(skin)[2] - points[:, 2], width, width / 2)
    return np.outer(arch * giving * width * np.where(is_upper, OPEN_EYE[0], -OPEN_EYE[1]), [0, 1, 0])


def socket(rim: Floats) -> Floats:
    """(rings, r, 3) behind the lids' edges."""
    middle = rim.mean(axis=0)
    width = np.ptp(rim[:, 0])
    return np.array([middle + (rim - middle) * size - [0, 0, back * width] for back, size in SOCKET])


def eyeball(side: int, eye: Opening, skin: Mesh, opened: Floats) -> Fitting:
    """As far forward as the skin's vertices allow, once they are `opened`."""
    character = builtin_character()
    vertices = character.part(("Right Eye", "Left Eye")[side])
    arms = character.vertices[vertices] - character.eye_centres[side]
    width = eye.width(skin.vertices)
    radius = EYE_RADIUS * width
    centre = eye.centre(skin.vertices)
    centre[1] += (OPEN_EYE[0] - OPEN_EYE[1]) * width / 2 * (eye.gaps(skin.vertices)[MIDDLE, 1] < width / 10)
    room = (radius + LID) ** 2 - ((opened - centre)[:, :2] ** 2).sum(axis=1)
    shows = behind_skin(skin, opened) < LID
    over = (room > (radius / 2) ** 2) & shows
    centre[2] = np.percentile(opened[over, 2] - np.sqrt(room[over]), 10)
    return Fitting(vertices, centre + arms * radius / np.linalg.norm(arms, axis=1).mean())
