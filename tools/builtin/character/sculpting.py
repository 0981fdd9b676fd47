"""The expressions that characters act with: the tracker's, reworked by the strokes in strokes.csv.

A stroke is a soft brush on the left half of the resting face, seen from the front: its place, its two radii and its
move, in millimetres. They were set beside photographs of acted expressions.
"""

import csv
from pathlib import Path

import numpy as np

from facedef.binding.template import template
from facedef.binding.template_fit import template_openings
from facedef.common import arkit
from facedef.common.arrays import Floats
from facedef.common.units import MM
from facedef.geometry.mesh import Mesh, ramp
from facedef.geometry.views import FrontView
from facedef.model import correctives
from facedef.transfer.contact import lip_fields

NAMES = (*arkit.NAMES, *correctives.SCULPTED)
# The share of the tracker's shape that stays under the strokes.
KEPT = {
    "browDown": 0.6, "browInnerUp": 0.55, "browOuterUp": 1.1, "cheekSquint": 0.75, "eyeWide": 1.1, "mouthFrown": 0.85,
    "mouthPucker": 0.8, "mouthShrugLower": 0.75, "mouthSmile": 0.75, "noseSneer": 0.7, "eyeSquint": 0.85,
    "mouthDimple": 0.8,
}  # fmt: skip
# Millimetres by which the lips part, from corner to corner. Other mouth shapes part them as the tracker's do.
PARTINGS = {"mouthSmile": (0,) * 7, "mouthFunnel": (0, 5, 10.5, 12.5, 10.5, 5, 0)}
BELOW_BROWS = 45 * MM, 39 * MM  # heights: where a blink ends, and from where it is whole
BEHIND_FACE = 30 * MM, 14 * MM  # behind the visible skin: where a stroke ends, and where it is whole
FROM_EYES = 1 * MM, 8 * MM  # along the skin: where a stroke on the skin ends, and where it is whole
MIDLINE = -4 * MM, 16 * MM  # over which a move outwards sets in
STILL = 0.02 * MM


def rows_of(name: str) -> list[dict[str, str]]:
    with Path(__file__).with_name(name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def stem_and_sides(name: str) -> tuple[str, list[int]]:
    """A shape's name in the tables, and the signs of x on which it acts."""
    for endings, side in ((("Left", " L"), 1), (("Right", " R"), -1)):
        for ending in endings:
            if name.endswith(ending):
                return name.removesuffix(ending), [side]
    return name, [1, -1]


def depth_behind(skin: Mesh) -> Floats:
    """(n,) how far each vertex lies behind the skin that is seen from the front."""
    points, covered = FrontView.of(skin, np.zeros(3), (0.3, 0.36), 0.5 * MM).under(skin.vertices)
    return (points.sample(skin.vertices)[:, 2] - skin.vertices[:, 2]).clip(0) * covered


def _masks() -> dict[str, Floats]:
    skin = template().skin
    right, left, mouth = template_openings()
    near_eye = right.distance < left.distance
    eye_side = np.where(near_eye, right.side, left.side)
    clear = ramp(np.minimum(right.distance, left.distance), *FROM_EYES) * ~(right.inside | left.inside)
    front = ramp(depth_behind(skin), *BEHIND_FACE) * ramp(skin.vertices[:, 2], 40 * MM, 80 * MM) * ~template().anchored
    sides = {
        "skin": clear,
        "upper lip": (1 + mouth.side) / 2,
        "lower lip": (1 - mouth.side) / 2,
        "upper lid": (1 + eye_side) / 2,
        "lower lid": (1 - eye_side) / 2,
    }
    return {name: front * mask for name, mask in sides.items()}


def _stroke(row: dict[str, str], side: int, mask: Floats) -> Floats:
    place, radii, move = (
        np.array([float(row[name]) for name in names]) * MM
        for names in (("x", "y"), ("width", "height"), ("out", "up", "forward"))
    )
    points = template().skin.vertices[:, :2] * [side, 1]
    moves = np.outer(mask * np.exp(-(((points - place) / radii) ** 2).sum(axis=1)), move)
    moves[:, 0] *= side * ramp(points[:, 0], *MIDLINE)
    return moves


def sculpted_shapes() -> Floats:
    """(58, n, 3) on the template's skin, in the order of NAMES."""
    source = template()
    mouth = template_openings()[2]
    masks = _masks()
    strokes = rows_of("strokes.csv")
    fields = lip_fields(mouth, source.skin.vertices, 1.0)
    shapes = np.pad(source.shapes, ((0, len(correctives.SCULPTED)), (0, 0), (0, 0)))
    for name, shape in zip(NAMES, shapes, strict=True):
        stem, sides = stem_and_sides(name)
        own = [row for row in strokes if row["shape"] == stem]
        parting = np.array(PARTINGS[stem]) * MM if stem in PARTINGS else mouth.gaps(shape)[:, 1]
        shape *= KEPT.get(stem, 1.0)
        shape += sum(_stroke(row, side, masks[row["where"]]) for row in own for side in sides)
        if own and stem.startswith("mouth") and stem != "mouthClose":
            shape[:, 1] += fields @ (parting - mouth.gaps(shape)[:, 1])
        if stem == "eyeBlink":
            shape *= ramp(source.skin.vertices[:, 1:2], *BELOW_BROWS)
    shapes[np.linalg.norm(shapes, axis=2) < STILL] = 0
    return shapes
