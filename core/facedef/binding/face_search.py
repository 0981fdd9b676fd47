"""Finding a character's face, whatever its size, place and orientation, by showing renders to the networks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from ..common.arrays import Floats, Image
from ..common.errors import FaceDefError, NoFaceError
from ..common.units import MM
from ..geometry.mesh import Mesh, part_of, unit
from ..geometry.raster import shade
from ..geometry.rigid import fit_similarity
from ..geometry.views import FrontView
from ..geometry.weld import weld
from ..vision.detection import find_faces, settle
from ..vision.networks import Crop, Networks
from .markers import from_markers
from .placement import Placement
from .template import Template, template

OVERVIEW_PIXELS = 640
CLOSE_PIXELS = 400
CLOSE_FIELD = 0.3  # metres of head space across a close-up
CLOSE_CENTRE = np.array([0, 0.005, 0.11])
REACH = 0.24  # metres from the face; what is further away is no part of the head
MAX_MISFIT = 9 * MM  # median distance from the template's landmarks, beyond which it is no human-like face
GOOD_MISFIT = 7.5 * MM  # below this the search looks no further
MAX_CANDIDATES = 4
LIKELY_DIRECTIONS = 12  # the axes, in which a small head on a body is also looked for


@dataclass(frozen=True, eq=False)
class Sighting:
    placement: Placement
    landmarks: Floats  # (478, 3) in head space; only x and y are to be trusted
    misfit: float


def _picture(mesh: Mesh, view: FrontView) -> Image:
    """Grey clay with dark creases. Normals are turned to the viewer, since a mesh's own may be flipped."""
    fragments = view.fragments
    flat = unit(mesh.area_vectors())[fragments.triangles]
    flat *= np.copysign(1, flat[:, 2:])
    smooth = unit(fragments.points.sample(mesh.vertex_normals()))
    agreement = (smooth * flat).sum(axis=1, keepdims=True)
    normals = np.where(np.abs(agreement) > 0.5, smooth * np.sign(agreement), flat)
    depth = fragments.picture(fragments.points.sample(mesh.vertices[:, 2:]).astype(np.float32) / view.pixel, 0.0)[
        ..., 0
    ]
    covered = fragments.picture(np.ones((len(flat), 1), np.float32), 0.0)[..., 0]
    light = fragments.picture(shade(normals, np.array([0, 0.45, 1]), 0.3).astype(np.float32), 0.0)[..., 0]
    for radius in (1.5, 5):
        around = cv2.GaussianBlur(depth, (0, 0), radius) / cv2.GaussianBlur(covered, (0, 0), radius).clip(1e-6)
        light *= 1 - 0.55 * ((around - depth) / (0.7 * radius)).clip(0, 1)
    image = np.where(covered[..., None] > 0, light[..., None] * [185, 205, 240], 70)
    return cv2.GaussianBlur(image.astype(np.uint8), (3, 3), 0.6)


def _directions(mesh: Mesh) -> Iterator[Floats]:
    """Rotations from a view's space to the mesh's: the usual fronts first, then its principal axes, then all round."""
    fronts = [(0, -1, 0), (0, 0, 1), (0, 1, 0), (1, 0, 0), (-1, 0, 0), (0, 0, -1)]
    principal = np.linalg.eigh(np.cov(mesh.vertices.T))[1].T
    corners = list(product((-1, 1), repeat=3))
    edges = [front for front in product((-1, 0, 1), repeat=3) if np.abs(front).sum() == 2]
    tried = np.zeros((1, 3))
    for front in unit(np.array([*fronts, *principal, *-principal, *corners, *edges], float)):
        if (tried @ front).max() < 0.97:
            tried = np.vstack([tried, front])
            right = unit(np.cross([0, 0, 1] if abs(front[2]) < 0.9 else [0, 1, 0], front))
            yield np.c_[right, np.cross(front, right), front]


def _lifted(mesh: Mesh, view: FrontView, pixels: Floats, template: Template) -> tuple[Placement, float] | None:
    """The similarity from the template to the surface under landmarks, and its misfit in head space."""
    surface, found = view.under(view.from_pixels(pixels))
    weights = 1.0 * (found & template.frontal)
    if weights.sum() < 0.6 * template.frontal.sum():
        return None
    points, trust = surface.sample(mesh.vertices), weights
    for _ in range(6):  # hair, glasses and open eyes put some landmarks at the wrong depth
        scale, rotation, shift = fit_similarity(template.marks, points, trust)
        placement = Placement(max(float(scale), 1e-30), rotation, shift)
        misses = np.linalg.norm(placement.undo(points) - template.marks, axis=1)
        misfit = float(np.median(misses[weights > 0]))
        trust = weights / (1 + (misses / (1.5 * misfit + 1e-9)) ** 2) ** 2
    return placement, misfit


def close_up(
    mesh: Mesh, placement: Placement, networks: Networks, template: Template, rounds: int = 3
) -> Sighting | None:
    """Look at a roughly placed head from the front, correct the placement, and look again."""
    for _ in range(rounds):
        local = placement.undo(mesh.vertices)
        near = np.linalg.norm(local - CLOSE_CENTRE, axis=1) < REACH
        head = Mesh(local, mesh.triangles[near[mesh.triangles].any(axis=1)])
        head = part_of(head, np.ones(len(local), bool))[0]
        if not len(head.triangles):
            return None
        view = FrontView.of(head, CLOSE_CENTRE, (CLOSE_FIELD, CLOSE_FIELD), CLOSE_FIELD / CLOSE_PIXELS)
        pixels = settle(
            networks, _picture(head, view), Crop(CLOSE_PIXELS / 2, CLOSE_PIXELS / 2, 0.85 * CLOSE_PIXELS, 0)
        )
        fit = None if pixels is None else _lifted(head, view, pixels, template)
        if pixels is None or fit is None:
            return None
        step, misfit = fit
        points = np.c_[view.from_pixels(pixels), step.apply(template.marks)[:, 2]]
        placement = placement.after(step)
        if Rotation.from_matrix(step.rotation).magnitude() < np.radians(3) and abs(np.log(step.scale)) < 0.1:
            break
    return Sighting(placement, step.undo(points), misfit)


def _candidates(mesh: Mesh, networks: Networks, template: Template) -> Iterator[Sighting]:
    """The best of each view's four turns come first, since the networks also see a fair face in one upside down."""
    for number, axes in enumerate(_directions(mesh)):
        turned = mesh.moved(mesh.vertices @ axes)
        low, high = turned.vertices.min(axis=0), turned.vertices.max(axis=0)
        side = 1.25 * float((high - low)[:2].max())
        if side == 0:
            continue
        view = FrontView.of(turned, (low + high) / 2, (side, side), side / OVERVIEW_PIXELS)
        image, sightings = _picture(turned, view), []
        for quarter in range(4):
            back = Rotation.from_euler("z", quarter * np.pi / 2).as_matrix()[:2, :2]
            for face in find_faces(
                networks, np.ascontiguousarray(np.rot90(image, quarter)), 2 if number < LIKELY_DIRECTIONS else 1
            ):
                pixels = (face[:, :2] - OVERVIEW_PIXELS / 2) @ back.T + OVERVIEW_PIXELS / 2
                fit = _lifted(turned, view, pixels, template)
                sighting = fit and close_up(mesh, Placement(1.0, axes, np.zeros(3)).after(fit[0]), networks, template)
                if sighting and sighting.misfit < MAX_MISFIT:
                    sightings.append(sighting)
        yield from sorted(sightings, key=lambda each: each.misfit)


def find_face(mesh: Mesh, networks: Networks, template: Template) -> Sighting | None:
    found = []
    for sighting in _candidates(mesh, networks, template):
        found.append(sighting)
        # Seen twice in the same place, a stylised face is as sure as it will get.
        twice = sum(np.linalg.norm(sighting.placement.undo(each.placement.pivot)) < 20 * MM for each in found) > 1
        if sighting.misfit < GOOD_MISFIT or twice or len(found) == MAX_CANDIDATES:
            break
    return min(found, key=lambda each: each.misfit, default=None)


FEWEST_TRIANGLES = 100  # of a human-like face; the default cube need not wait for the search


def locate(mesh: Mesh, name: str, markers: Mapping[str, Sequence[float]] | None = None) -> tuple[Placement, Floats]:
    """Where the head is, and its landmarks (478, 3) in head space."""
    if not len(mesh.triangles):
        raise FaceDefError(f"{name} has no faces to bind.")
    if not np.isfinite(mesh.vertices).all():
        raise FaceDefError(f"{name} has vertices at invalid positions; delete them and bind again.")
    if markers:
        return from_markers(markers)
    surface = part_of(mesh, np.ones(len(mesh.vertices), bool))[0]  # a stray vertex would shrink the renders
    welded = weld(surface, 1e-6 * float(np.ptp(surface.vertices, axis=0).max()))[0]
    sighting = find_face(welded, Networks(), template()) if len(welded.triangles) >= FEWEST_TRIANGLES else None
    if sighting is None:
        raise NoFaceError(
            f"No human-like face was found on {name}; place markers on it in Blender, or choose another mesh."
        )
    placement = sighting.placement.squared(6)
    return placement, placement.undo(sighting.placement.apply(sighting.landmarks))
