"""The edges of the eyes and the mouth, read from the geometry, and which side of them each vertex is on.

A ray through a lid or lip landmark often hits the other lid or lip. So the edges are found in a
depth picture, and sides are decided by distance along the surface.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.sparse import csgraph

from ..common.arrays import Bools, Floats, Ints
from ..common.units import MM
from ..geometry.mesh import Mesh, SurfacePoints, part_of, ramp
from ..geometry.views import FrontView
from ..vision import topology

COLUMNS = np.linspace(0, 1, 9)[1:-1]  # where the edges are sampled, from corner to corner
MIDDLE = len(COLUMNS) // 2
UP = np.array([0, -1])  # in a picture
APART = np.array([[-1, 0], [1, 0]])  # left and right, likewise
PIXELS = 160  # along an opening
HOLE_DEPTH = 3.5 * MM, 11 * MM  # the least and the most by which a hole must lie behind its rim
CLIFF = 1.5 * MM  # from one pixel to the next
STEEP = 1.3  # the slope of a hole's wall
CREASE_SEARCH = 2.5 * MM  # to either side of the landmarks
SEED_DISTANCE = 1.6 * MM  # from an edge, where the side is beyond doubt
SCULPTED_OPEN = (
    0.22  # height over width, above which landmarks on a closed surface mean an opening that is only sculpted
)
LINING = 2.5 * MM  # skin this far behind the visible surface is inside
SIDE_BLEND = 8 * MM  # difference of the distances to two edges at which a vertex belongs wholly to the nearer
SIDE_GAP = 9 * MM  # how far from the other side a side's own coordinate puts it


@dataclass(frozen=True, eq=False)
class Opening:
    corners: SurfacePoints  # (2,) from -X to +X
    upper: SurfacePoints  # (columns,)
    lower: SurfacePoints
    side: Floats  # (n,) 1 above, -1 below, and between them round the corners
    lean: Floats  # (n,) how much nearer to the upper edge than to the lower, along the surface
    distance: Floats  # (n,) along the surface to the nearer edge
    inside: Bools  # (n,) the socket, or the mouth's cavity
    sealed: bool  # the two edges are joined across the opening

    def width(self, vertices: Floats) -> float:
        return float(np.linalg.norm(np.diff(self.corners.sample(vertices)[:, :2], axis=0)))

    def gaps(self, values: Floats) -> Floats:
        """(..., columns, 3) upper edge minus lower edge, for vertices or displacements (..., n, 3)."""
        return self.upper.sample(values) - self.lower.sample(values)

    def centre(self, vertices: Floats) -> Floats:
        return (self.upper.sample(vertices) + self.lower.sample(vertices))[MIDDLE] / 2

    def nearness(self, vertices: Floats) -> Floats:
        """(n,) one around the opening, and zero where its sides no longer matter."""
        width = self.width(vertices)
        return ramp(np.linalg.norm((vertices - self.centre(vertices))[:, :2], axis=1), 1.1 * width, 0.7 * width)


Openings = tuple[Opening, Opening, Opening]  # the right eye, the left eye and the mouth


def side_features(openings: Openings, vertices: Floats) -> Floats:
    """(n, 2) coordinates for ClosestPoints that tell upper lids from lower, and the upper lip from the lower."""
    right, left, mouth = (SIDE_GAP / 2 * each.side * each.nearness(vertices) for each in openings)
    return np.c_[right + left, mouth]


def outlines(landmarks: Floats) -> list[tuple[Floats, Floats]]:
    """For each opening, the landmarks of its upper and lower edge with the corners, in the order of x."""
    corners = [*np.c_[topology.EYE_CORNERS, topology.INNER_EYE_CORNERS], topology.MOUTH_CORNERS]
    uppers = [*topology.UPPER_LIDS, topology.UPPER_LIP]
    lowers = [*topology.LOWER_LIDS, topology.LOWER_LIP]

    def row(marks: Ints) -> Floats:
        return landmarks[marks[np.argsort(landmarks[marks, 0])]]

    return [(row(np.r_[c, u]), row(np.r_[c, low])) for c, u, low in zip(corners, uppers, lowers, strict=True)]


def find_openings(skin: Mesh, landmarks: Floats) -> Openings | None:
    """None if the landmarks of an eye or the mouth are not on the skin."""
    try:
        right, left, mouth = (_find(skin, *rows, is_eye=i < 2) for i, rows in enumerate(outlines(landmarks)))
    except _NotOnSkinError:
        return None
    return right, left, mouth


class _Relief:
    """A depth picture of the skin around an opening."""

    def __init__(self, skin: Mesh, centre: Floats, width: float) -> None:
        self.skin = skin
        self.centre = centre
        self.width = width
        self.view = FrontView.of(skin, centre, (3 * width, 2.2 * width), width / PIXELS)
        self.depth = self.view.picture(skin.vertices[:, 2], -1.0)

    def to_pixels(self, points: Floats) -> Floats:
        pixels = (points[:, :2] - self.view.corner) * [1, -1] / self.view.pixel
        return pixels.clip(4, np.array(self.depth.shape[::-1]) - 5)

    def lift(self, columns: Floats, rows: Floats, outwards: Floats) -> SurfacePoints:
        """The skin at some pixels, or a little way outwards where a ray slips through the opening."""
        steps = np.arange(int(SEED_DISTANCE / self.view.pixel) + 2)[:, None, None]
        tried = (np.c_[columns, rows] + steps * outwards).clip(0, np.array(self.depth.shape[::-1]) - 1).astype(int)
        depths = self.depth[tried[..., 1], tried[..., 0]]
        first = np.argmax(depths >= depths.max(axis=0) - 2 * LINING, axis=0)
        points, found = self.view.under(self.view.from_pixels(tried[first, np.arange(len(first))] + 0.5))
        if not found.all():
            raise _NotOnSkinError
        return points


class _NotOnSkinError(Exception):
    pass


def _edge_rows(relief: _Relief, columns: Ints, outline: Floats, hole: Bools | None, sculpted: bool) -> Ints:
    """(2, columns) the rows of the upper and the lower edge. `outline` has the landmarks' guess at them."""
    rows = outline.astype(int)
    for index, column in enumerate(columns):
        if hole is not None and hole[:, column].any():
            rows[:, index] = _rim(relief.depth[:, column], hole[:, column], relief.view.pixel)
        elif not sculpted:
            rows[:, index] = _crease(relief.depth[:, column], int(rows[:, index].mean()), relief.view.pixel) + np.array(
                [-2, 2]
            )
    return rows


def _find(skin: Mesh, upper: Floats, lower: Floats, is_eye: bool, sculpted: bool = False) -> Opening:
    relief = _Relief(skin, (upper.mean(axis=0) + lower.mean(axis=0)) / 2, max(float(np.ptp(upper[:, 0])), 4 * MM))
    top = relief.to_pixels(upper)
    bottom = relief.to_pixels(lower)
    ends = (top[[0, -1]] + bottom[[0, -1]]) / 2
    hole = _hole(relief.depth, top, bottom, relief.view.pixel)
    if hole is not None and is_eye:
        across = np.flatnonzero(hole.any(axis=0))[[0, -1]]
        ends = np.c_[across + np.array([-3, 3]), [np.flatnonzero(hole[:, column]).mean() for column in across]]

    def edges(ends: Floats) -> tuple[Ints, Ints]:
        columns = (ends[0, 0] + COLUMNS * (ends[1, 0] - ends[0, 0])).astype(int)
        outline = np.array([np.interp(columns, *top.T), np.interp(columns, *bottom.T)])
        return columns, _edge_rows(relief, columns, outline, hole, sculpted)

    columns, rows = edges(ends)
    step = SEED_DISTANCE / relief.view.pixel
    above = relief.lift(columns, rows[0] - step, UP)
    below = relief.lift(columns, rows[1] + step, -UP)
    from_above = _distances(relief, above, 1)
    from_below = _distances(relief, below, -1)
    direct = np.linalg.norm(above.sample(skin.vertices) - below.sample(skin.vertices), axis=1)[MIDDLE]
    sealed = hole is None and below.sample(from_above[:, None])[MIDDLE, 0] < direct + 0.35 * relief.width
    is_flat = sealed or (is_eye and hole is None)
    if is_flat and not sculpted and np.abs(bottom[:, 1] - top[:, 1]).max() > SCULPTED_OPEN * PIXELS:
        return _find(skin, upper, lower, is_eye, sculpted=True)
    sealed |= sculpted
    lean = from_below - from_above
    if sealed:  # with no gap to walk round, height decides
        x, y = relief.view.from_pixels(
            np.c_[np.r_[ends[0, 0], columns, ends[1, 0]], np.r_[ends[0, 1], rows.mean(axis=0), ends[1, 1]]] + 0.5
        ).T
        lean = 2 * (skin.vertices[:, 1] - np.interp(skin.vertices[:, 0], x, y))
    else:
        if hole is None or not is_eye:
            columns, rows = edges(ends := _commissures(relief, ends, from_above + from_below, lean))
        rows = _onto_own_sides(relief.view.picture(lean, 0.0), columns, rows, int(2 * step))
    rims = (
        relief.lift(ends[:, 0], ends[:, 1], APART),
        relief.lift(columns, rows[0], UP),
        relief.lift(columns, rows[1], -UP),
    )
    distance = np.minimum(from_above, from_below)
    across = np.abs(skin.vertices[:, 0] - relief.centre[0]) / relief.width
    side = (lean / (SIDE_BLEND - sealed * (SIDE_BLEND - SEED_DISTANCE) * ramp(across, 0.6, 0.4))).clip(-1, 1)
    return Opening(*rims, side, lean, distance, _inside(relief, rims, distance), bool(sealed))


def _commissures(relief: _Relief, ends: Floats, detour: Floats, lean: Floats) -> Floats:
    """(2, 2) the pixels at which the two edges really join: where the way from one to the other is shortest."""
    pixels = relief.to_pixels(relief.skin.vertices)
    found = ends.copy()
    for index, end in enumerate(ends):
        near = np.flatnonzero(
            (np.abs(pixels - end) < PIXELS * np.array([0.2, 0.1])).all(axis=1) & (detour < relief.width)
        )
        if len(near):
            found[index] = pixels[near[np.argmin((detour + np.abs(lean))[near])]]
    return found


def _onto_own_sides(lean: Floats, columns: Ints, rows: Ints, reach: int) -> Ints:
    """Move each edge's rows outwards until they show its own side, in case one lip hides the other."""
    steps = np.arange(reach + 1)[:, None]
    for edge, outwards in enumerate((-1, 1)):
        tried = (rows[edge] + outwards * steps).clip(0, len(lean) - 1)
        rows[edge] += outwards * np.argmax(outwards * lean[tried, columns] < 0, axis=0)
    return rows


def _inside(relief: _Relief, rims: tuple[SurfacePoints, ...], distance: Floats) -> Bools:
    """The lining behind an opening: the hidden skin that hangs together with its edges."""
    skin = relief.skin
    x, y, z = skin.vertices.T
    corners, upper, lower = (rim.sample(skin.vertices) for rim in rims)
    high, low = (np.concatenate([corners[:1], edge, corners[1:]]) for edge in (upper, lower))
    through = (y <= np.interp(x, high[:, 0], high[:, 1], -9, -9)) & (y >= np.interp(x, low[:, 0], low[:, 1]))
    points, covered = relief.view.under(skin.vertices)
    front = np.where(
        through, np.interp(x, high[:, 0], np.minimum(high[:, 2], low[:, 2])), points.sample(skin.vertices)[:, 2]
    )
    hidden = covered & (z < front - LINING) & (z > corners[:, 2].min() - 2.4 * relief.width)
    groups = csgraph.connected_components(skin.edge_lengths()[hidden][:, hidden], directed=False)[1]
    inside = np.zeros(len(x), bool)
    touching = np.unique(groups[distance[hidden] < 0.3 * relief.width])
    # A fold of the lid is hidden too, but it is shallow.
    deep = np.unique(groups[(front - z)[hidden] > 3 * LINING])
    inside[hidden] = np.isin(groups, np.intersect1d(touching, deep))
    return inside


def _hole(depth: Floats, top: Floats, bottom: Floats, pixel: float) -> Bools | None:
    """The pixels through which one looks into the head, near the outline that the landmarks draw."""
    height = int(np.clip(2.5 * (bottom[:, 1].max() - top[:, 1].min()), 0.5 * PIXELS, 1.5 * PIXELS))
    sunk = ndimage.grey_closing(depth, size=(height, 1)) - depth
    margin = int(CREASE_SEARCH / pixel)
    rows = slice(max(int(top[:, 1].min()) - margin, 0), int(bottom[:, 1].max()) + margin + 1)
    columns = slice(int(top[0, 0]) + PIXELS // 4, int(top[-1, 0]) - PIXELS // 4 + 1)
    if sunk[rows, columns].size == 0:
        return None
    deepest = np.median(sunk[rows, columns].max(axis=0))
    labels = ndimage.label(
        _between_cliffs(depth) | (sunk > np.clip(0.6 * deepest, *HOLE_DEPTH)) & (deepest > 2 * HOLE_DEPTH[0])
    )[0]
    if (labels[rows, columns] > 0).any(axis=0).mean() < 0.8:
        return None
    hole = labels == np.bincount(labels[rows, columns].ravel())[1:].argmax() + 1
    is_slit = hole.sum() * pixel / hole.any(axis=0).sum() < 0.6 * MM
    is_lost = hole[[0, -1]].any() or hole[:, [0, -1]].any()
    return None if is_slit or is_lost else hole


def _between_cliffs(depth: Floats) -> Bools:
    """The pixels that have a sheer drop into them both above and below. A painted eye may be no deeper than that."""
    steps = np.diff(depth, axis=0)
    cliffs = np.pad(np.sign(steps) * (np.abs(steps) > CLIFF), ((1, 1), (0, 0)))
    rows = np.arange(len(cliffs))[:, None]
    above = np.maximum.accumulate(np.where(cliffs != 0, rows, 0), axis=0)[:-1]
    below = np.minimum.accumulate(np.where(cliffs != 0, rows, len(cliffs) - 1)[::-1], axis=0)[::-1][1:]
    return (np.take_along_axis(cliffs, above, 0) < 0) & (np.take_along_axis(cliffs, below, 0) > 0)


def _rim(depth: Floats, hole: Bools, pixel: float) -> tuple[int, int]:
    """The rows just above and below a hole in one column, at the top of its walls."""
    high, low = np.flatnonzero(hole)[[0, -1]] + [-1, 1]
    slope = np.diff(depth) / pixel
    climb = int(np.clip(0.15 * (low - high), 1, None))  # a lid goes on rising towards the brow
    high -= int(np.argmin(np.r_[slope[:high][::-1][:climb] < -STEEP, False]))
    low += int(np.argmin(np.r_[slope[low:][:climb] > STEEP, False]))
    return high, low


def _crease(depth: Floats, row: int, pixel: float) -> int:
    """The row of the sharpest valley near a row."""
    reach = int(CREASE_SEARCH / pixel) + 1
    valley = ndimage.gaussian_filter1d(depth.clip(np.median(depth) - 0.03), reach / 2) - depth
    rows = np.arange(row - reach, row + reach + 1).clip(0, len(depth) - 1)
    return int(rows[np.argmax(valley[rows] - 0.05 * pixel * np.abs(rows - row))])


def _distances(relief: _Relief, seeds: SurfacePoints, outwards: int) -> Floats:
    """(n,) along the surface from seeds, within the neighbourhood that holds a socket or a mouth's cavity."""
    skin = relief.skin
    centre = relief.centre
    width = relief.width
    # The corner that is furthest from the opening, since on a coarse mesh the others may be across it.
    scores = seeds.weights + outwards * skin.vertices[seeds.corners, 1] / SEED_DISTANCE / 4
    starts = seeds.corners[np.arange(len(scores)), scores.argmax(axis=1)]
    near = np.linalg.norm((skin.vertices - centre)[:, :2], axis=1) < 1.6 * width
    near[skin.triangles[near[skin.triangles].any(axis=1)]] = True
    near[seeds.corners] = True
    patch, used = part_of(skin, near)
    distances = np.ones(len(skin.vertices))
    distances[used] = csgraph.dijkstra(patch.edge_lengths(), indices=np.searchsorted(used, starts), min_only=True)
    return distances.clip(max=1)
