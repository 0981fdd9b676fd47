"""A blink for an eye of any size and shape, made from its own edges.

Everything between the lids is drawn to one line, and the skin beyond them stretches as a membrane does. So it needs no
correspondence with a human eye, and does not fold a lid however coarse that is.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.interpolate import PchipInterpolator

from ..binding.openings import COLUMNS, MIDDLE, Opening
from ..common.arrays import Floats, Ints
from ..common.units import MM
from ..geometry.laplacian import stiffness
from ..geometry.mesh import Mesh, part_of, ramp, with_triangles
from ..geometry.poisson import factor
from ..geometry.views import FrontView

UPPER_SHARE = 0.85  # of the way, which the upper lid goes
INWARDS = 0.06  # of its way, which a lid also slides towards the nose
OVERLAP = 0.06  # of the eye's height, so that no sliver of white shows
REACHES = 1.3, 0.5  # above and below the eye, in its heights, over which the skin gives
LEAST_REACH = 11 * MM
HELD = 0.15, 0.04  # in those reaches from the edge: where the skin is free, and where it goes with the edge
GRIP = 60.0  # against the cotangent weights, which are about one
DEPTH_FADE = 1.1, 0.5  # eye widths behind the lids: where the warp ends, and where it is whole
SOCKET = 12 * MM, 5 * MM  # from the edge: where a socket stays still, and where it goes with the lid
CLEARANCE = 0.4 * MM  # in front of the eyeball
LID = 1.5 * MM  # which a coarse lid's vertices keep from it, so that their faces clear it too
MOST_BULGE = 0.12  # eye widths by which the lid comes forward; for the rest, the eyeball draws back


@dataclass(frozen=True, eq=False)
class Blink:
    skin: Floats  # (n, 3) displacements
    retreat: float  # of the eyeball, along -Z


def _edges(opening: Opening, vertices: Floats) -> tuple[Floats, Floats]:
    """(n, 3) the upper and the lower edge at each vertex's x. By angle, which suits round corners and pointed ones."""
    corners = opening.corners.sample(vertices)

    def angles(x: Floats) -> Floats:
        return np.arccos(1 - 2 * x.clip(0, 1))

    own = angles((vertices[:, 0] - corners[0, 0]) / np.ptp(corners[:, 0]))
    knots = angles(np.r_[0, COLUMNS, 1])
    upper, lower = (
        np.vstack([corners[0], edge.sample(vertices), corners[1]]) for edge in (opening.upper, opening.lower)
    )
    return PchipInterpolator(knots, upper)(own), PchipInterpolator(knots, lower)(own)


def blink(skin: Mesh, opening: Opening, eyeball: Mesh) -> Blink:
    _, y, z = skin.vertices.T
    upper, lower = _edges(opening, skin.vertices)
    width = opening.width(skin.vertices)
    height = opening.gaps(skin.vertices)[MIDDLE, 1]
    gap = (upper - lower)[:, 1].clip(0)
    line = upper + UPPER_SHARE * (lower - upper)
    # What lies between the edges is the lids' own thickness, or the socket.
    between = ramp(opening.side, -0.3, 0.3) if not opening.sealed else 1.0 * (y > line[:, 1])
    is_upper = np.where(y >= upper[:, 1], 1, np.where(y <= lower[:, 1], 0, between))
    moves = np.zeros((len(y), 3))  # up, forward, and forward again for a bulge of one
    moves[:, 0] = is_upper * (line[:, 1] - OVERLAP * gap - np.minimum(y, upper[:, 1]))
    moves[:, 0] += (1 - is_upper) * (line[:, 1] - np.maximum(y, lower[:, 1]))
    moves[:, 1] = is_upper * (
        (upper - lower)[:, 2].clip(0, 1.5 * MM) - (upper - lower)[:, 2] + CLEARANCE * gap / height
    )
    moves[:, 2] = (0.7 + 0.3 * is_upper) * gap / height
    moves *= ramp((np.minimum(upper, lower)[:, 2] - z) / width, *DEPTH_FADE)[:, None]
    beyond = np.hypot(y - y.clip(lower[:, 1], np.maximum(upper, lower)[:, 1]), skin.vertices[:, 0] - upper[:, 0])
    beyond = np.hypot(beyond, (np.minimum(upper, lower)[:, 2] - z - DEPTH_FADE[1] * width).clip(0))
    reach = np.maximum(height * (REACHES[1] + is_upper * (REACHES[0] - REACHES[1])), LEAST_REACH)
    spread = _spread(skin, moves, beyond / reach, np.r_[opening.upper.corners, opening.lower.corners].ravel())
    spread *= np.where(opening.inside, ramp(opening.distance, *SOCKET), 1)[:, None]
    inwards = -np.sign(opening.centre(skin.vertices)[0]) * INWARDS
    moves = np.c_[inwards * np.abs(spread[:, 0]), spread[:, :2]]
    moves[:, 2] += _sunk(skin.vertices, moves, opening, eyeball)
    dome = np.outer(spread[:, 2], [0, 0, 1])
    for bulge in np.linspace(0, MOST_BULGE * width, 7):
        if (retreat := _showing(skin, moves + bulge * dome, opening, eyeball)) <= 0:
            break
    return Blink(moves + bulge * dome, max(retreat, 0))


def _sunk(vertices: Floats, moves: Floats, opening: Opening, eyeball: Mesh) -> Floats:
    """(n,) how far the moves take the lids' skin into the eyeball, beyond what it was at rest."""
    if not len(eyeball.triangles):
        return np.zeros(len(vertices))
    size = np.ptp(eyeball.vertices, axis=0).max()
    ball = FrontView.of(
        eyeball, (eyeball.vertices.min(axis=0) + eyeball.vertices.max(axis=0)) / 2, (size, size), size / 60
    )
    depths = []
    for places in (vertices, vertices + moves):
        under, covered = ball.under(places)
        depths.append((under.sample(eyeball.vertices)[:, 2] + LID - places[:, 2]).clip(0) * covered)
    return (depths[1] - depths[0]).clip(0) * ~opening.inside * (np.abs(moves[:, 1]) / opening.width(vertices) > 0.01)


def _spread(skin: Mesh, values: Floats, distances: Floats, edge: Ints) -> Floats:
    """Values (n, d) as they are at an edge and within it, and from there smoothly down to zero at distance one."""
    near = distances < 1
    near[edge] = True
    patch, used = with_triangles(skin, near[skin.triangles].any(axis=1))
    held = np.maximum(ramp(distances, *HELD), np.isin(np.arange(len(near)), edge) & (distances < 0.5))[used]
    still = np.where(near[used], ramp(distances[used], 0.7, 1) ** 2, 1)
    weights = GRIP * np.maximum(held, still) + 1e-6
    spread = np.zeros_like(values)
    spread[used] = factor(stiffness(patch) + sparse.diags(weights)).solve((GRIP * held)[:, None] * values[used])
    return spread * near[:, None]


def _showing(skin: Mesh, moves: Floats, opening: Opening, eyeball: Mesh) -> float:
    """How far the eyeball must draw back in a whole blink, so that it never shows through the lids on their way."""
    if not len(eyeball.triangles):
        return 0.0
    width = opening.width(skin.vertices)
    height = opening.gaps(skin.vertices)[MIDDLE, 1]
    frame = opening.centre(skin.vertices), (1.3 * width, 2 * height + width / 2), max(width, height) / 60
    moving = np.zeros(len(moves), bool)
    moving[skin.triangles[moves.any(axis=1)[skin.triangles].any(axis=1)]] = True
    lids, used = part_of(skin, moving & (~opening.inside | (opening.distance < 4 * MM)))
    ball = FrontView.of(eyeball, *frame)
    needs = [0.0]
    for weight in (1.0, 0.6):
        posed = lids.moved(lids.vertices + weight * moves[used])
        points = FrontView.of(posed, *frame).fragments.points
        places = points.sample(posed.vertices)
        if weight < 1:  # through the slit that is left, one sees the socket
            places = places[
                places[:, 1] > np.interp(places[:, 0], *_moved_edge(opening, skin.vertices + weight * moves))
            ]
        under, covered = ball.under(places)
        sunk = (under.sample(eyeball.vertices)[:, 2] + CLEARANCE / 2 - places[:, 2])[covered]
        needs.append(float(np.percentile(sunk, 98)) / weight if len(sunk) else 0.0)
    return min(max(needs), max(width, height) / 2)


def _moved_edge(opening: Opening, vertices: Floats) -> tuple[Floats, Floats]:
    edge = np.vstack([opening.upper.sample(vertices), opening.corners.sample(vertices)])
    order = np.argsort(edge[:, 0])
    return edge[order, 0], edge[order, 1] + MM
