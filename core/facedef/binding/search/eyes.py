"""Eyes by their anatomy: a mirrored pair of loose parts or of holes, which sit in openings of one skin."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from ...common.arrays import Floats, Ints
from ...geometry.mesh import Mesh, ramp, with_triangles
from ...geometry.views import FrontView
from ...geometry.weld import border_edges
from .symmetry import Plane

SIZES = 0.1, 1.1  # of an eye's longest side, in distances between the two
FLATTEST = 0.2  # its second side, as a share of that
PIXELS = 72
HOLLOW = 0.02, 0.25  # eye sizes by which the skin lies behind it: a brow's, and an eye's
FLUSH = 0.5, 0.15  # eye sizes between its edge and the skin around it: a lens of glasses, and an eye


@dataclass(frozen=True, eq=False)
class Candidate:
    """The one of a pair on the plane's positive side."""

    surface: Mesh
    centre: Floats
    size: float
    skin: int  # the loose part that it sits in


def candidates(mesh: Mesh, parts: Ints, plane: Plane) -> list[Candidate]:
    """Compact pieces and holes that have a mirror image."""
    areas = mesh.vertex_areas()
    sides = plane.side(mesh.vertices)
    spans = np.minimum(np.bincount(parts, areas * (sides > 0)), np.bincount(parts, areas * (sides < 0))) > 0
    on_skins = np.flatnonzero(spans[parts])
    if not len(on_skins):
        return []
    tree = cKDTree(mesh.vertices[on_skins])
    everything = cKDTree(mesh.vertices)
    found = []
    for surface, own in (*_pieces(mesh, parts, ~spans, plane), *_holes(mesh, parts, plane)):
        points = surface.vertices
        centre = _centre(points)
        spreads = np.ptp((points - points.mean(axis=0)) @ np.linalg.eigh(np.cov(points.T))[1], axis=0)
        size = float(spreads.max())
        apart = 2 * float(plane.side(centre))
        if not (SIZES[0] * apart < size < SIZES[1] * apart and np.sort(spreads)[1] > FLATTEST * size):
            continue
        if np.median(everything.query(plane.mirror(points[:: len(points) // 30 + 1]))[0]) > 0.1 * size:
            continue
        near = on_skins[tree.query_ball_point(centre, max(size, apart / 2))]
        if len(near):
            found.append(
                Candidate(
                    surface, centre, size, int(np.bincount(parts[near], areas[near]).argmax()) if own is None else own
                )
            )
    return found


def _centre(points: Floats) -> Floats:
    return (points.min(axis=0) + points.max(axis=0)) / 2


def _groups(labels: Ints) -> Iterator[Ints]:
    order = np.argsort(labels, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def _pieces(mesh: Mesh, parts: Ints, loose: Floats, plane: Plane) -> Iterator[tuple[Mesh, None]]:
    first = mesh.triangles[:, 0]
    own = np.flatnonzero(loose[parts[first]] & (plane.side(mesh.vertices[first]) > 0))
    for group in (group for group in _groups(parts[first[own]]) if len(group) >= 6):
        yield with_triangles(mesh, own[group])[0], None


def _holes(mesh: Mesh, parts: Ints, plane: Plane) -> Iterator[tuple[Mesh, int]]:
    """Each loop of border edges of a part that spans the plane, closed by a fan."""
    border = border_edges(mesh)
    sides = plane.side(mesh.vertices)
    count = len(mesh.vertices)
    border = border[(np.bincount(parts, sides < 0) > 0)[parts[border[:, 0]]]]
    graph = sparse.coo_matrix((np.ones(len(border)), tuple(border.T)), (count, count))
    loops = csgraph.connected_components(graph, directed=False)[1]
    for edges in (border[group] for group in _groups(loops[border[:, 0]]) if len(group) >= 6):
        used, corners = np.unique(edges, return_inverse=True)
        if (sides[used] > 0).all():
            points = np.vstack([mesh.vertices[used], mesh.vertices[used].mean(axis=0)])
            yield Mesh(points, np.c_[corners.reshape(-1, 2), np.full(len(edges), len(used))]), int(parts[used[0]])


@dataclass(frozen=True, eq=False)
class Eye:
    """As a view from the front shows it."""

    rim: Floats  # (4, 3) its ends at -X and +X, and then at +Y and -Y
    edges: Floats  # (2, columns, 3) at +Y and -Y, between those ends
    likeness: float  # from 0 to 1


def seen_from_front(skin: Mesh, surface: Mesh, size: float) -> Eye | None:
    """For a candidate and its skin, turned to face +Z. None if the skin does not frame it."""
    centre = _centre(surface.vertices)
    near = (np.abs(skin.vertices - centre)[:, :2] < 1.5 * size).all(axis=1)
    skin = with_triangles(skin, near[skin.triangles].any(axis=1))[0]
    if not len(skin.triangles):
        return None
    views = [FrontView.of(each, centre, (1.5 * size, 1.5 * size), 1.5 * size / PIXELS) for each in (skin, surface)]
    behind, own = (
        view.picture(each.vertices[:, 2], centre[2] - 9 * size)
        for view, each in zip(views, (skin, surface), strict=True)
    )
    labels = ndimage.label(own > np.maximum(behind, centre[2] - 8 * size))[0]
    if not labels.any():
        return None
    visible = labels == np.bincount(labels[labels > 0]).argmax()
    rows, columns = np.nonzero(visible)
    ring = ndimage.binary_dilation(visible, iterations=3) & ~ndimage.binary_dilation(visible)
    if len(rows) < 40 or not ring.any():
        return None
    width = np.ptp(columns) + 1
    height = np.ptp(rows) + 1
    nearest = tuple(ndimage.distance_transform_edt(~visible, return_distances=False, return_indices=True))
    extent = max(width, height) * views[0].pixel
    flush = ramp((own[nearest] - behind)[ring] / extent, *FLUSH).mean()
    hollow = ramp(np.array(np.median((own - behind)[visible]) / extent), *HOLLOW)
    whole = ramp(np.array(len(rows) / (width * height)), 0.3, 0.6) * ramp(
        np.array(min(width, height) / max(width, height)), 0.1, 0.3
    )
    used = np.flatnonzero(visible.any(axis=0))
    tops = visible[:, used].argmax(axis=0)
    bottoms = len(visible) - 1 - visible[::-1, used].argmax(axis=0)

    def lifted(own_rows: Ints) -> Floats:
        return np.c_[views[0].from_pixels(np.c_[used, own_rows] + 0.5), own[nearest][own_rows, used]]

    edges = np.array([lifted(tops), lifted(bottoms)])
    rim = np.vstack([edges[:, [0, -1]].mean(axis=0), edges[:, len(used) // 2]])
    return Eye(rim, edges, float(flush**2 * hollow * whole))
