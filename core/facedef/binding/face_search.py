"""Finding a character's face: by its markers, its anatomy, the artist's clues, and the networks."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..common.arrays import Bools, Floats
from ..common.errors import FaceDefError, NoFaceError
from ..common.markers import MARKERS
from ..common.units import MM
from ..geometry.mesh import Mesh, unit, with_triangles
from ..geometry.simplify import clustered
from ..geometry.weld import weld
from ..vision import topology
from ..vision.networks import Networks
from .markers import LANDMARKS, from_markers
from .placement import Placement
from .search.by_anatomy import AnatomicalFace, find_by_anatomy
from .search.by_networks import NetworkFace, close_up, find_face
from .search.clues import Clues
from .search.symmetry import mirror_plane
from .template import template

FEWEST_TRIANGLES = 100  # of a face; the default cube need not wait for the search
MOST_TRIANGLES = 40_000  # in the renders of a whole character
SAME_PLACE = 5.5 * MM  # within which the networks must see lids and lips where the anatomy has them
NEAR_CLUE = 0.4  # in distances between the eyes
RIMS = [name for name in MARKERS if " Lid" in name or " Lip" in name]
Located = tuple[Placement, Floats]  # where the head is, and its landmarks (478, 3) in head space


def locate(
    mesh: Mesh,
    name: str,
    markers: Mapping[str, Sequence[float]] | None = None,
    accessories: Bools | None = None,
    clues: Clues | None = None,
) -> Located:
    if not len(mesh.triangles):
        raise FaceDefError(f"{name} has no faces to bind.")
    if not np.isfinite(mesh.vertices).all():
        raise FaceDefError(f"{name} has vertices at invalid positions; delete them and bind again.")
    if markers:
        return from_markers(markers)
    clues = clues or Clues()
    worn = np.zeros(len(mesh.vertices), bool) if accessories is None else accessories
    kept = ~worn[mesh.triangles[:, 0]] | worn.all()
    found = _search(mesh, kept, clues) if kept.sum() >= FEWEST_TRIANGLES else iter(())
    for located in (each for each in found if _agrees(each, clues)):
        return located
    if clues.is_guess and (clues.eyes is not None or clues.mouth is not None):
        return locate(mesh, name, None, accessories, Clues(paint=clues.paint))
    raise NoFaceError(f"No face was found on {name}; place markers on it in Blender, or choose another mesh.")


def _search(mesh: Mesh, kept: Bools, clues: Clues) -> Iterator[Located]:
    """The surest ways first. The networks know a human face better than its anatomy tells, but no other."""
    surface = with_triangles(mesh, kept)[0]  # a stray vertex would shrink the renders
    clay = weld(surface, 1e-6 * float(np.ptp(surface.vertices, axis=0).max()))[0]
    plane = mirror_plane(clay)
    networks = Networks()
    if face := plane and find_by_anatomy(clay, plane, clues):
        located = _marked(face)
        seen_face = close_up(clay, located[0], networks, template(), None)
        yield _located(seen_face) if seen_face and _confirms(seen_face, face) else located
    renderings = [(clay, None)]
    if clues.paint:
        opaque = kept & clues.paint.opaque()
        renderings += [(with_triangles(mesh, opaque)[0], clues.paint[opaque])] if opaque.any() else []  # type: ignore[list-item]
    if hinted := _hinted(clues):
        seen_faces = (close_up(rendering, hinted, networks, template(), paint) for rendering, paint in renderings)
        yield from map(_located, filter(None, seen_faces))
    for rendering, paint in renderings:
        coarse, used = clustered(rendering, MOST_TRIANGLES)
        if seen_face := find_face(coarse, plane, networks, template(), paint and paint[used]):
            closer = None if used.all() else close_up(rendering, seen_face.placement, networks, template(), paint)
            yield _located(closer or seen_face)


def _marked(face: AnatomicalFace) -> Located:
    """Markers give an opening only its middle and its corners. A round eye or a muzzle has other bends between them."""
    placement, landmarks = from_markers(face.markers, face.rotation)
    line = placement.undo(face.lip_line)
    lips = np.array([topology.UPPER_LIP, topology.LOWER_LIP])
    x, y, _ = landmarks[lips].mean(axis=0).T
    landmarks[lips, 1] += np.interp(np.abs(x - line[0, 0]), line[:, 0] - line[0, 0], line[:, 1]) - y
    for own, edge in zip((topology.UPPER_LIDS, topology.LOWER_LIDS), placement.undo(face.lids), strict=True):
        aside = np.abs(edge[:, 0] - line[0, 0])
        landmarks[own, 1] = np.interp(
            np.abs(landmarks[own, 0] - line[0, 0]), np.sort(aside), edge[np.argsort(aside), 1]
        )
    return placement, landmarks


def _located(seen_face: NetworkFace) -> Located:
    placement = seen_face.placement.squared(6)
    return placement, placement.undo(seen_face.placement.apply(seen_face.landmarks))


def _confirms(seen_face: NetworkFace, face: AnatomicalFace) -> bool:
    own = seen_face.placement.undo(np.array([face.markers[name] for name in RIMS]))
    seen = seen_face.landmarks[[MARKERS[name] for name in RIMS]]
    return bool(np.linalg.norm((own - seen)[:, :2], axis=1).max() < SAME_PLACE)


def _eyes_of(landmarks: Floats) -> Floats:
    return (landmarks[topology.UPPER_LIDS].mean(axis=1) + landmarks[topology.LOWER_LIDS].mean(axis=1)) / 2


def _hinted(clues: Clues) -> Placement | None:
    """Roughly, for a character whose right eye is the first."""
    if clues.eyes is None or clues.mouth is None:
        return None
    right = unit(clues.eyes[1] - clues.eyes[0])
    rise = clues.eyes.mean(axis=0) - clues.mouth
    up = unit(rise - (rise @ right) * right)
    marks = template().marks
    own = np.vstack([_eyes_of(marks), marks[LANDMARKS[-2:]].mean(axis=0)])
    rotation = np.c_[right, up, np.cross(right, up)]
    return Placement.facing(rotation, own, np.vstack([clues.eyes, clues.mouth])).squared(25) if up.any() else None


def _agrees(located: Located, clues: Clues) -> bool:
    """Whether its eyes are where the character blinks, as seen from the front."""
    if clues.eyes is None:
        return True
    own = _eyes_of(located[1])[:, :2]
    given = located[0].undo(clues.eyes)[:, :2]
    misses = np.linalg.norm(own - given[np.argsort(given[:, 0])], axis=1)
    return bool(misses.max() < NEAR_CLUE * np.linalg.norm(own[0] - own[1]))
