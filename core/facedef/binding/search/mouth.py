"""A mouth by its anatomy: the pocket in a face's profile, where the way along the skin is far longer than across.

The skin faces +Z, with its mirror plane at x = 0 and its eyes at y = 0, one unit apart.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...common.arrays import Floats
from ...geometry.mesh import Mesh

BELOW_EYES = 0.35, 2.6  # where a mouth may be
STEP = 0.012  # between the heights at which a profile is read
LONGEST_WAY = 0.8  # beyond this, or where the skin is open, a way counts as no longer
SLACK = 0.06  # added to the way across, so that a wrinkle is no pocket
WIDEST_GAP = 0.4
ASIDE = 0.025  # between profiles
CORNER = 0.22  # of the pocket's depth in the middle, at which the mouth ends


@dataclass(frozen=True, eq=False)
class Mouth:
    upper: Floats  # (3,) the middle of the lip's edge
    lower: Floats
    line: Floats  # (l, 3) between the lips, from the middle to the corner at +X
    nose: Floats
    chin: Floats
    depth: float  # of the pocket: by how much the way along the skin is longer, in ways across


def _profile(skin: Mesh, x: float, heights: Floats) -> tuple[Floats, Floats]:
    """The frontmost points (h, 3) of a cut at some heights, NaN where there are none, and the ways (h, h) between."""
    beyond = skin.vertices[:, 0] > x
    cut = skin.triangles[np.isin(beyond[skin.triangles].sum(axis=1), (1, 2))]
    edges = np.sort(np.stack([cut, np.roll(cut, 1, axis=1)], axis=2), axis=2)
    crossed, segments = np.unique(edges[beyond[edges[..., 0]] != beyond[edges[..., 1]]], axis=0, return_inverse=True)
    if not len(crossed):
        return np.full((len(heights), 3), np.nan), np.zeros((len(heights),) * 2)
    one, other = skin.vertices[crossed.T]
    segments = segments.reshape(-1, 2)
    nodes = one + (other - one) * ((x - one[:, :1]) / (other - one)[:, :1])
    starts, ends = nodes[segments.T]
    shares = (heights[:, None] - starts[:, 1]) / np.where(ends[:, 1] == starts[:, 1], 1e-12, (ends - starts)[:, 1])
    depths = np.where((shares >= 0) & (shares <= 1), starts[:, 2] + shares * (ends - starts)[:, 2], -np.inf)
    front = depths.argmax(axis=1)
    depth = depths.max(axis=1)
    lengths = np.linalg.norm(ends - starts, axis=1) + 1e-12
    share = shares[np.arange(len(heights)), front].clip(0, 1)
    own = len(nodes) + np.arange(len(heights))
    links = np.r_[segments, np.c_[own, segments[front, 0]], np.c_[own, segments[front, 1]]]
    weights = np.r_[lengths, share * lengths[front], (1 - share) * lengths[front]] + 1e-12
    graph = sparse.csr_matrix((weights, tuple(links.T)), (own[-1] + 1,) * 2)
    ways = csgraph.dijkstra(graph, directed=False, indices=own, limit=LONGEST_WAY)[:, own].clip(max=LONGEST_WAY)
    points = np.c_[np.full(len(heights), x), heights, np.where(np.isfinite(depth), depth, np.nan)]
    return points, np.where(front[:, None] == front, 0, ways)


def _pocket(points: Floats, ways: Floats) -> tuple[float, Floats, Floats]:
    """The deepest one's depth, and its upper and lower edge. Heights fall."""
    across = np.linalg.norm(points[:, None] - points, axis=2)
    depths = np.triu(np.where(across < WIDEST_GAP, (ways - across) / (across + SLACK), 0), 1)
    upper, lower = np.unravel_index(depths.argmax(), depths.shape)
    return float(depths[upper, lower]), points[upper], points[lower]


def find_mouth(skin: Mesh) -> Mouth | None:
    heights = -np.arange(0.1, BELOW_EYES[1] + 1.5, STEP)
    points, ways = _profile(skin, 1e-3, heights)
    possible = (heights < -BELOW_EYES[0]) & (heights > -BELOW_EYES[1]) & (points[:, 2] > -0.5)
    if possible.sum() < 10:
        return None
    depth, upper, lower = _pocket(points[possible], ways[np.ix_(possible, possible)])
    above = points[points[:, 1] > upper[1] + 0.1]
    below = points[points[:, 1] < lower[1] - 0.08]
    below = below[
        np.cumprod((below[:, 2] > 0.45 * lower[1] + lower[2]) & (below[:, 1] > 2.1 * lower[1])) > 0
    ]  # the jaw
    if depth <= 0 or not len(below) or not np.isfinite(above).all():
        return None
    nose = above[np.argmax(above[:, 2] + 0.1 * above[:, 1])]
    chin = below[np.argmax(below[:, 2] - 0.7 * below[:, 1])]
    corner = (upper + lower) / 2
    gap = upper[1] - lower[1]
    line = [corner]
    for x in np.arange(ASIDE, 2, ASIDE):
        own, top, bottom = _pocket(*_profile(skin, x, corner[1] - np.arange(-0.1 - gap / 2, 0.1 + gap / 2, STEP)))
        if own < min(CORNER * depth, 0.25) or np.linalg.norm((top + bottom) / 2 - corner) > 0.25:
            break
        corner = (top + bottom) / 2
        gap = top[1] - bottom[1]
        line.append(corner)
    return Mouth(upper, lower, np.array(line), nose, chin, depth) if corner[0] > 0.07 else None
