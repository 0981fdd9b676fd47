"""The head's colours, blended from the cameras into one picture.

The face has the left of the picture, in its chart. On the right are the rest of the skin, by its angles around the
head, the two eyeballs from the front, and a patch of plain colour for each material inside the mouth.
"""

from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np

from ...binding.template import template
from ...common.arrays import Bools, Floats, Image
from ...geometry.mesh import Mesh, triangulate, unit
from ...geometry.raster import rasterise
from ...model.head import MATERIALS, SURFACES
from .editing import HeadState
from .head import quads
from .region import BORDER, region
from .sight import Sight, clearness

SIZE = np.array([2560, 1536])
# Left, top, width and height, in pixels.
FACE = (0, 0, 1536, 1536)
SKIN = (1536, 0, 1024, 1024)
EYES = ((1536, 1024, 384, 384), (1920, 1024, 384, 384))
PLAIN = (1536, 1408, 1024, 128)
AXIS = np.array([0, 0.03, 0.04])  # the middle of the skull
INSIDE = "Mouth", "Teeth", "Gums", "Tongue"
SHARPNESS = 6  # the power of a view's cosine that is its weight
GUESSED = 0.15  # the trust in skin that is not measured, behind whose rim may be the wall
EAR = np.array([0.078, 0.013, 0.03])  # metres; the performer's are elsewhere, so these get the colours around
EAR_RADIUS = 0.032  # metres


@cache
def _layout() -> tuple[Floats, Bools]:
    """(quads, 4, 2) the corners in pixels, and which quads are painted from the cameras."""
    head = template().head
    own = region()
    faces = quads()
    points = head.vertices[faces]
    materials = head.materials[: len(faces)]

    def within(box: tuple[int, ...], shares: Floats) -> Floats:
        return box[:2] + (0.01 + 0.98 * shares) * box[2:]

    x, y, z = np.moveaxis(unit(points - AXIS), -1, 0)
    around = np.arctan2(x, z)
    around = np.where(np.abs(around) > 2.5, np.abs(around) * np.sign(x.mean(axis=1, keepdims=True)), around)
    places = within(SKIN, np.stack([around / (2 * np.pi) + 0.5, np.arccos(y) / np.pi], axis=-1))
    for box, side in zip(EYES, (-1, 1), strict=True):
        ball = (head.surfaces[faces[:, 0]] == SURFACES.index("Eyes")) & (side * points[:, 0, 0] > 0)
        flat = points[ball][..., :2] * [1, -1]
        places[ball] = within(box, (flat - flat.min(axis=(0, 1))) / np.ptp(flat, axis=(0, 1)))
    plain = np.isin(materials, [MATERIALS.index(name) for name in INSIDE])
    places[plain] = within(PLAIN, np.c_[(materials[plain] + 0.5) / len(MATERIALS), np.full(plain.sum(), 0.5)])[:, None]
    flat = np.full((len(head.vertices), 2), np.nan)
    flat[own.vertices] = own.flat / (own.flat.max() + BORDER)
    charted = np.isfinite(flat[faces]).all(axis=(1, 2))
    places[charted] = within(FACE, flat[faces[charted]])
    return places, charted | ~plain


def uvs() -> Floats:
    """(quads · 4, 2) from the bottom left corner."""
    return ([0, 1] + _layout()[0].reshape(-1, 2) / SIZE * [1, -1]).astype(np.float32)


def texture(sights: Sequence[Sight], fit: HeadState, mesh: Mesh) -> Image:
    """BGR, for the whole head as it is posed in these sights. The first of them sets the colour balance."""
    places, painted = _layout()
    corners = quads()[painted].ravel()
    outwards = np.linalg.norm(template().head.vertices - AXIS, axis=1)
    triangles = triangulate(np.arange(len(corners)), np.full(painted.sum(), 4))
    drawn = rasterise(np.c_[places[painted].reshape(-1, 2), -outwards[corners]], triangles, tuple(SIZE))
    spread = drawn.points.matrix(len(corners)).astype(np.float32)
    sums = np.zeros((len(drawn.pixels), 4), np.float32)
    first = None
    sure = np.where(template().head.surfaces[: len(mesh.vertices)] == SURFACES.index("Skin"), GUESSED, 1.0)
    own = template().head.vertices[: len(sure)]
    sure[np.linalg.norm(np.c_[np.abs(own[:, 0]), own[:, 1:]] - EAR, axis=1) < EAR_RADIUS] = 0
    sure[region().vertices] = 1
    for sight in sights:
        camera = sight.of(fit)
        facing = (mesh.vertex_normals() * unit(camera.centre - mesh.vertices)).sum(axis=1).clip(0)
        values = np.c_[camera.project(mesh.vertices)[:, :2], clearness(camera, mesh) * sure, facing]
        x, y, clear, facing = (spread @ values[corners].astype(np.float32)).T
        x, y = (drawn.picture(each[:, None], 0) for each in (x, y))
        colours = cv2.remap(sight.picture, x, y, cv2.INTER_CUBIC).reshape(-1, 3)[drawn.pixels].astype(np.float32)
        first = first or (colours, clear)
        shared = np.minimum(clear, first[1]) ** 2 * (drawn.pixels % SIZE[0] < FACE[2])
        colours *= (shared @ first[0] + 1) / (shared @ colours + 1)
        weights = (clear**2 * facing**SHARPNESS)[:, None]
        sums += np.c_[colours * weights, weights]
    known = (sums[:, 3:] / 0.002).clip(max=1)
    picture = drawn.picture(np.c_[sums[:, :3] / (sums[:, 3:] + 1e-12) * known, known], 0)
    eyes = picture[EYES[0][1] : PLAIN[1], EYES[0][0] :]
    white = np.percentile(eyes[eyes[..., 3] > 0.99], 90, axis=0)[:3] if eyes[..., 3].max() > 0.99 else np.full(3, 200)
    for left, top, width, height in (FACE, SKIN, *EYES):
        picture[top : top + height, left : left + width] = _filled(picture[top : top + height, left : left + width])
    _paint_plain(picture[..., :3], white)
    return picture[..., :3].clip(0, 255).astype(np.uint8)


def _filled(picture: Floats) -> Floats:
    """Colours times their weight, and the weight: where that is short of one, ever coarser means fill it up."""
    if min(picture.shape[:2]) < 4:
        mean = picture.sum(axis=(0, 1)) + 1e-9 * np.array([128, 128, 128, 1], np.float32)
        return picture + (1 - picture[..., 3:]) * mean / mean[3]
    coarse = cv2.pyrDown(picture)
    coarse = _filled(coarse / np.maximum(coarse[..., 3:], 0.25))
    return picture + (1 - picture[..., 3:]) * cv2.pyrUp(coarse, dstsize=picture.shape[1::-1])


def _paint_plain(picture: Floats, white: Floats) -> None:
    """The built-in head's colours, under the light that makes the eyes this white."""
    head = template().head
    left, top, width, height = PLAIN
    colours = [
        np.median(head.colours[head.quads[head.materials == each].ravel()], axis=0) for each in range(len(MATERIALS))
    ]
    strip = np.array(colours)[np.arange(width) * len(colours) // width, ::-1]
    picture[top : top + height, left : left + width] = strip * white
