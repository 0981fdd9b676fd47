"""Finding a face that the networks do not know, by its mirror plane, its eyes and its mouth."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats
from ...geometry.mesh import Mesh, part_of, ramp, unit
from ...geometry.views import FrontView
from ..placement import Placement
from .clues import Clues
from .eyes import Candidate, Eye, candidates, seen_from_front
from .mouth import Mouth, find_mouth
from .symmetry import Plane

MOST_CANDIDATES = 24
LIKE_AN_EYE = 0.15
MOST_TRIALS = 5  # pairs of eyes under which a mouth is sought
LIKE_A_FACE = 0.1
POCKET = 0.05, 1.0  # depths: of a fold in the skin, and of a mouth beyond doubt
USUAL_UPS = np.array([[0, 0, 1], [0, 1, 0]])
UNUSUAL = 0.4  # the weight of a face that has another up
BURIED = 0.3  # distances between the eyes behind another surface, from which skin counts as hidden
BROW_HEIGHT = 0.22  # above the lid, in distances between the eyes


@dataclass(frozen=True, eq=False)
class AnatomicalFace:
    markers: dict[str, Floats]  # in the character's space
    lip_line: Floats  # (l, 3) likewise, from the middle to the left corner
    lids: Floats  # (2, l, 3) likewise, the upper and the lower edge of either eye
    rotation: Floats  # (3, 3) from head space
    likeness: float  # from 0 to 1


def _fronts(plane: Plane, skin: Mesh, eye: Floats) -> Iterator[Floats]:
    """Rotations from a view to the character, in which the plane's normal is +X."""
    axis = np.eye(3)[np.abs(plane.normal).argmin()]
    outwards = eye - _centre_near(skin, eye, 5 * float(plane.side(eye)))
    outwards = unit(outwards - (outwards @ plane.normal) * plane.normal)
    front = axis if np.abs(plane.normal).max() > 0.9999 else outwards  # a head is usually modelled along the axes
    for _ in range(4):
        front = unit(np.cross(plane.normal, front))
        if front @ outwards > -0.8:
            yield np.c_[plane.normal, np.cross(front, plane.normal), front]


def _centre_near(skin: Mesh, point: Floats, reach: float) -> Floats:
    """The middle of the box, which a dense eye or mouth does not pull towards itself."""
    near = np.vstack([skin.vertices[np.linalg.norm(skin.vertices - point, axis=1) < reach], point])
    return (near.min(axis=0) + near.max(axis=0)) / 2


def _eyes(mesh: Mesh, plane: Plane, clues: Clues) -> Iterator[tuple[Eye, Floats, Mesh]]:
    """Each with the view that shows it, and its skin."""
    parts = mesh.parts()
    skins = {}
    found: list[Candidate] = candidates(mesh, parts, plane)
    if clues.eyes is not None:
        near = clues.eyes[plane.side(clues.eyes).argmax()]
        found = [
            each for each in found if np.linalg.norm(each.centre - near) < max(each.size, plane.side(near))
        ] or found
    for each in sorted(found, key=lambda each: -each.size / plane.side(each.centre))[:MOST_CANDIDATES]:
        if each.skin not in skins:
            skins[each.skin] = part_of(mesh, parts == each.skin)[0]
        skin = skins[each.skin]
        for axes in _fronts(plane, skin, each.centre):
            eye = seen_from_front(
                skin.moved(skin.vertices @ axes), each.surface.moved(each.surface.vertices @ axes), each.size
            )
            if eye and eye.likeness > LIKE_AN_EYE:
                yield eye, axes, skin


def _showing(mesh: Mesh, skin: Mesh, frame: Placement) -> float:
    """The share of the skin around the eyes that shows. Inside a head, teeth sit in their gums as eyes in a face."""
    turned = (each.moved(frame.undo(each.vertices)) for each in (mesh, skin))
    front, own = (
        FrontView.of(each, np.zeros(3), (2, 2), 1 / 16).picture(each.vertices[:, 2], np.nan) for each in turned
    )
    behind = (front - own)[np.isfinite(own)]
    return float((behind < BURIED).sum() / max(len(behind), 1))


def _markers(rim: Floats, mouth: Mouth) -> dict[str, Floats]:
    """For the rim of the left eye, in the mouth's space."""
    inner, outer = rim[:2][np.argsort(rim[:2, 0])]
    upper, lower = rim[2:][np.argsort(-rim[2:, 1])]
    sided = {"Inner Eye Corner": inner, "Outer Eye Corner": outer, "Upper Lid": upper, "Lower Lid": lower}
    sided |= {"Brow": upper + np.array([0, BROW_HEIGHT, 0.03]), "Mouth Corner": mouth.line[-1]}
    markers = {
        f"{name}.{side}": place * [sign, 1, 1] for name, place in sided.items() for side, sign in (("L", 1), ("R", -1))
    }
    return markers | {"Nose Tip": mouth.nose, "Upper Lip": mouth.upper, "Lower Lip": mouth.lower, "Chin": mouth.chin}


def _faces(eye: Eye, axes: Floats, skin: Mesh, mesh: Mesh, plane: Plane, clues: Clues) -> Iterator[AnatomicalFace]:
    """With the mouth to either side of the eyes."""
    rim = eye.rim @ axes.T
    centre = rim.mean(axis=0)
    for rotation in (axes, axes * [-1, -1, 1]):
        frame = Placement(2 * float(plane.side(centre)), rotation, (centre + plane.mirror(centre)) / 2)
        if clues.mouth is not None and frame.undo(clues.mouth)[1] > 0:
            continue
        mouth = find_mouth(skin.moved(frame.undo(skin.vertices)))
        if mouth and mouth.nose[2] > 0:  # from behind, a mask has the same holes
            left = frame.undo(rim if rotation is axes else plane.mirror(rim))
            usual = 1 if (USUAL_UPS @ rotation[:, 1]).max() > 0.9 else UNUSUAL
            likeness = eye.likeness * float(ramp(np.array(mouth.depth), *POCKET)) * usual
            # Of an eyeball and the iris on it, the larger is the eye.
            likeness *= float(np.ptp(left[:, 0]) / 0.6) ** 0.25
            if likeness > LIKE_A_FACE:  # or else it is not worth drawing the whole mesh
                likeness *= _showing(mesh, skin, frame) ** 2
            lids = (eye.edges if rotation is axes else eye.edges[::-1]) @ axes.T
            markers = {name: frame.apply(at) for name, at in _markers(left, mouth).items()}
            yield AnatomicalFace(markers, frame.apply(mouth.line), lids, rotation, likeness)


def find_by_anatomy(mesh: Mesh, plane: Plane, clues: Clues) -> AnatomicalFace | None:
    """For a welded mesh without its accessories."""
    eyes = sorted(_eyes(mesh, plane, clues), key=lambda each: -each[0].likeness)[:MOST_TRIALS]
    faces = (face for each in eyes for face in _faces(*each, mesh, plane, clues) if face.likeness > LIKE_A_FACE)
    return max(faces, key=lambda face: face.likeness, default=None)
