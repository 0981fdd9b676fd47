"""Finding a human-like face, whatever its size, place and orientation, by showing renders to the networks."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from ...common.arrays import Floats, Image
from ...common.units import MM
from ...geometry.mesh import Mesh, unit, with_triangles
from ...geometry.raster import shade
from ...geometry.rigid import fit_similarity
from ...geometry.views import FrontView
from ...vision.finding.detection import find_faces, settle
from ...vision.networks import Crop, Networks
from ..placement import Placement
from ..template import Template
from .clues import Paint
from .symmetry import Plane, asymmetry

CLAY = 185, 205, 240  # blue, green, red
OVERVIEW_PIXELS = 224, 576  # of a head, and of what may be a body
SLENDER = 0.25  # the share of its picture that a body fills at most
CLOSE_PIXELS = 400
CLOSE_FIELD = 0.3  # metres of head space across a close-up
CLOSE_CENTRE = np.array([0, 0.005, 0.11])
REACH = 0.24  # metres from the face; what is further away is no part of the head
MAX_MISFIT = 7 * MM  # median distance from the template's landmarks, beyond which it is no human-like face
GOOD_MISFIT = 6 * MM  # below this the search looks no further
MAX_FOUND = 4
LOPSIDED = 5 * MM  # the asymmetry beyond which it is the side of a head, or a fold of cloth
# The search is bounded, so that a mesh without a face is told so within seconds.
MOST_VIEWS = 12, 4  # in grey, and in colour
LIKELY_VIEWS = 4  # in which a small head on a body is also looked for
MOST_CLOSE_UPS = 4, 2


@dataclass(frozen=True, eq=False)
class NetworkFace:
    placement: Placement
    landmarks: Floats  # (478, 3) in head space; only x and y are to be trusted
    misfit: float


def _picture(mesh: Mesh, view: FrontView, paint: Paint | None) -> Image:
    """Clay or paint, with dark creases. Normals are turned to the viewer, since a mesh's own may be flipped."""
    fragments = view.fragments
    flat = unit(mesh.area_vectors())[fragments.triangles]
    flat *= np.copysign(1, flat[:, 2:])
    smooth = unit(fragments.points.sample(mesh.vertex_normals()))
    agreement = (smooth * flat).sum(axis=1, keepdims=True)
    normals = np.where(np.abs(agreement) > 0.5, smooth * np.sign(agreement), flat)
    depth = view.picture(mesh.vertices[:, 2], 0.0).astype(np.float32) / view.pixel
    covered = fragments.picture(np.ones((len(flat), 1), np.float32), 0.0)[..., 0]
    light = fragments.picture(shade(normals, np.array([0, 0.45, 1]), 0.3).astype(np.float32), 0.0)[..., 0]
    for radius in (1.5, 5):
        around = cv2.GaussianBlur(depth, (0, 0), radius) / cv2.GaussianBlur(covered, (0, 0), radius).clip(1e-6)
        light *= 1 - 0.55 * ((around - depth) / (0.7 * radius)).clip(0, 1)
    colours = np.array(CLAY) if paint is None else fragments.picture(paint.under(fragments), 0.0)
    image = np.where(covered[..., None] > 0, (light if paint is None else 0.5 + light / 2)[..., None] * colours, 70)
    return cv2.GaussianBlur(image.astype(np.uint8), (3, 3), 0.6)


def _directions(mesh: Mesh, plane: Plane | None) -> Iterator[Floats]:
    """Rotations from a view's space to the mesh's: the usual fronts first, then its principal axes, then all round.

    A face looks along its mirror plane.
    """
    fronts = [(0, -1, 0), (0, 0, 1), (0, 1, 0), (1, 0, 0), (-1, 0, 0), (0, 0, -1)]
    principal = np.linalg.eigh(np.cov(mesh.vertices.T))[1].T
    corners = list(product((-1, 1), repeat=3))
    edges = [front for front in product((-1, 0, 1), repeat=3) if np.abs(front).sum() == 2]
    tried = np.zeros((1, 3))
    every = unit(np.array([*fronts, *principal, *-principal, *corners, *edges], float))
    if plane:
        every = unit(every - np.outer(every @ plane.normal, plane.normal))[np.abs(every @ plane.normal) < 0.8]
    for front in every:
        if (tried @ front).max() < 0.9:
            tried = np.vstack([tried, front])
            right = unit(np.cross([0, 0, 1] if abs(front[2]) < 0.9 else [0, 1, 0], front))
            right = plane.normal if plane else right
            yield np.c_[right, np.cross(front, right), front]


def _lifted(mesh: Mesh, view: FrontView, pixels: Floats, template: Template) -> tuple[Placement, float] | None:
    """The similarity from the template to the surface under landmarks, and its misfit in head space."""
    surface, found = view.under(view.from_pixels(pixels))
    weights = 1.0 * (found & template.frontal)
    if weights.sum() < 0.6 * template.frontal.sum():
        return None
    points = surface.sample(mesh.vertices)
    trust = weights
    for _ in range(6):  # hair, glasses and open eyes put some landmarks at the wrong depth
        scale, rotation, shift = fit_similarity(template.marks, points, trust)
        placement = Placement(max(float(scale), 1e-30), rotation, shift)
        misses = np.linalg.norm(placement.undo(points) - template.marks, axis=1)
        misfit = float(np.median(misses[weights > 0]))
        trust = weights / (1 + (misses / (1.5 * misfit + 1e-9)) ** 2) ** 2
    return placement, misfit


def close_up(
    mesh: Mesh, placement: Placement, networks: Networks, template: Template, paint: Paint | None, rounds: int = 3
) -> NetworkFace | None:
    """Look at a roughly placed head from the front, correct the placement, and look again."""
    for _ in range(rounds):
        local = placement.undo(mesh.vertices)
        near = np.linalg.norm(local - CLOSE_CENTRE, axis=1) < REACH
        kept = near[mesh.triangles].any(axis=1)
        head = with_triangles(mesh.moved(local), kept)[0]
        if not len(head.triangles):
            return None
        view = FrontView.of(head, CLOSE_CENTRE, (CLOSE_FIELD, CLOSE_FIELD), CLOSE_FIELD / CLOSE_PIXELS)
        pixels = settle(
            networks,
            _picture(head, view, paint and paint[kept]),
            Crop(CLOSE_PIXELS / 2, CLOSE_PIXELS / 2, 0.85 * CLOSE_PIXELS, 0),
        )
        fit = None if pixels is None else _lifted(head, view, pixels, template)
        if pixels is None or fit is None or fit[1] > 2 * MAX_MISFIT:
            return None
        step, misfit = fit
        points = np.c_[view.from_pixels(pixels), step.apply(template.marks)[:, 2]]
        placement = placement.after(step)
        if Rotation.from_matrix(step.rotation).magnitude() < np.radians(3) and abs(np.log(step.scale)) < 0.1:
            break
    lopsided = asymmetry(head.moved(step.undo(head.vertices))) > LOPSIDED
    return None if lopsided or misfit > MAX_MISFIT else NetworkFace(placement, step.undo(points), misfit)


def _rough_places(
    mesh: Mesh, plane: Plane | None, networks: Networks, template: Template, paint: Paint | None
) -> Iterator[Placement]:
    for number, axes in enumerate(islice(_directions(mesh, plane), MOST_VIEWS[paint is not None])):
        turned = mesh.moved(mesh.vertices @ axes)
        low = turned.vertices.min(axis=0)
        high = turned.vertices.max(axis=0)
        side = 1.25 * float((high - low)[:2].max())
        if side == 0:
            continue
        view = FrontView.of(turned, (low + high) / 2, (side, side), side / OVERVIEW_PIXELS[0])
        if is_body := number < LIKELY_VIEWS and len(view.fragments.pixels) < SLENDER * OVERVIEW_PIXELS[0] ** 2:
            view = FrontView.of(turned, (low + high) / 2, (side, side), side / OVERVIEW_PIXELS[1])
        image = _picture(turned, view, paint)
        fits: list[tuple[Placement, float]] = []
        for quarters in (0, 2) if plane or is_body else range(4):
            faces = find_faces(networks, image, 1 + is_body, quarters)
            fits += filter(None, (_lifted(turned, view, face, template) for face in faces))
        # The best of a view's turns first, since the networks also see a fair face in one that is upside down.
        for fit, _ in sorted(fits, key=lambda fit: fit[1])[:2]:
            yield Placement(1.0, axes, np.zeros(3)).after(fit)


def find_face(
    mesh: Mesh, plane: Plane | None, networks: Networks, template: Template, paint: Paint | None
) -> NetworkFace | None:
    found = []
    places = islice(_rough_places(mesh, plane, networks, template, paint), MOST_CLOSE_UPS[paint is not None])
    for sighting in filter(None, (close_up(mesh, place, networks, template, paint) for place in places)):
        found.append(sighting)
        # Seen twice in the same place, an unusual face is as sure as it will get.
        twice = sum(np.linalg.norm(sighting.placement.undo(each.placement.pivot)) < 20 * MM for each in found) > 1
        if sighting.misfit < GOOD_MISFIT or twice or len(found) == MAX_FOUND:
            break
    return min(found, key=lambda each: each.misfit, default=None)
