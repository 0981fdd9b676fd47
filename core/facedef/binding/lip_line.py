"""Where joined lips are to be parted, and the cavity that goes behind them. In head space."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..common.arrays import Floats, Ints
from ..common.errors import FaceDefError
from ..common.units import MM
from ..geometry.mesh import Mesh
from .fittings import behind_skin
from .openings import Opening

STRAY = 0.7 * MM  # an edge this far from the line counts double
# The cavity's rings behind each lip: how far back and how far from the line, in mouth widths, and how wide.
RINGS = np.array([[0.06, 0.01, 1.0], [0.1, 0.14, 1.06], [0.16, 0.3, 1.12], [0.75, 0.4, 1.15], [1.6, 0.0, 0.7]])
THINNEST = 3 * MM  # between the cavity and the skin


def lip_path(vertices: Floats, edges: Ints, mouth: Opening, skin: Floats) -> Ints:
    """A mesh's vertices from corner to corner, along its own edges (e, 2). `skin` has the vertices of the opening."""
    corners = mouth.corners.sample(skin)
    line = np.vstack([corners[0], (mouth.upper.sample(skin) + mouth.lower.sample(skin)) / 2, corners[1]])
    x = vertices[:, 0].clip(*corners[:, 0])
    feet = np.c_[x, np.interp(x, line[:, 0], line[:, 1]), np.interp(x, line[:, 0], line[:, 2])]
    strays = np.linalg.norm((vertices - feet) * [1, 1, 0.3], axis=1)
    costs = (np.linalg.norm(np.diff(vertices[edges], axis=1)[:, 0], axis=1) + 1e-9) * (
        1 + (strays[edges].mean(axis=1) / STRAY) ** 2
    )
    start, end = np.linalg.norm(vertices - corners[:, None], axis=2).argmin(axis=1)
    graph = sparse.csr_matrix((costs, tuple(edges.T)), (len(vertices),) * 2)
    earlier = csgraph.dijkstra(graph, directed=False, indices=end, return_predecessors=True)[1]
    path = [start]
    while earlier[path[-1]] >= 0:
        path.append(earlier[path[-1]])
    if path[-1] != end or len(path) < 4:
        raise FaceDefError("No row of edges runs between the lips; merge doubled vertices or subdivide the mouth.")
    return np.array(path)


def cavity(line: Floats, skin: Mesh) -> Floats:
    """(2, rings, l, 3) the roof and the floor behind a line (l, 3). They meet at its ends, and in the last ring."""
    width = np.ptp(line[:, 0])
    middle = line[:, 0].mean()
    arch = np.sin(np.linspace(0, np.pi, len(line))).clip(0) ** 0.5
    back, height, narrowing = RINGS.T[:, :, None]
    x = middle + (line[:, 0] - middle) * narrowing
    z = line[:, 2] + (line[:, 2].min() - line[:, 2]) * back / back.max() - back * width
    walls = np.array([np.stack([x, line[:, 1] + side * height * width * arch, z], axis=2) for side in (1, -1)])
    walls[..., 2] -= (THINNEST - behind_skin(skin, walls.reshape(-1, 3))).clip(0).reshape(walls.shape[:-1])
    return walls
