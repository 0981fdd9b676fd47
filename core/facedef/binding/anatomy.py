"""A character's head, taken apart: its skin with the eyes' and mouth's edges, and its loose parts."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.errors import FaceDefError, NoFaceError
from ..common.units import MM
from ..geometry.mesh import Mesh, part_of
from ..geometry.views import FrontView
from ..geometry.weld import weld
from .openings import Openings, find_openings, outlines
from .search.by_networks import CLOSE_CENTRE, CLOSE_FIELD, REACH
from .template import template

SEAM = 0.01 * MM  # vertices nearer than this are one
LIP_LINE = 1.5 * MM  # to either side of which a seam may really be two lips


@dataclass(frozen=True, eq=False)
class Anatomy:
    """In head space."""

    head: Mesh  # welded, and cut off from the body
    index: Ints  # (character's vertices,) each one's vertex in `head`, or -1
    parts: Ints  # (head's vertices,) the number of each one's loose part
    skin: Mesh
    skin_vertices: Ints  # where the skin's vertices are in `head`
    openings: Openings

    def originals(self) -> Ints:
        """(head's vertices,) for each, one of the character's that it stands for."""
        originals = np.zeros(len(self.head.vertices), np.int64)
        originals[self.index[self.index >= 0]] = np.flatnonzero(self.index >= 0)
        return originals


def dissect(mesh: Mesh, landmarks: Floats) -> Anatomy:
    """For a whole character and its face's landmarks (478, 3), both in head space."""
    anatomy = _dissect(mesh, landmarks, None)
    if anatomy.openings[2].sealed:  # two lips whose borders coincide look like a seam
        upper, lower = outlines(landmarks)[2]
        x, y, _ = mesh.vertices.T
        line = (np.interp(x, *upper[:, :2].T) + np.interp(x, *lower[:, :2].T)) / 2
        on_line = (np.abs(y - line) < LIP_LINE) & (x > upper[0, 0] + LIP_LINE) & (x < upper[-1, 0] - LIP_LINE)
        joined = np.bincount(anatomy.index[on_line & (anatomy.index >= 0)], minlength=1)
        if (joined == 2).sum() > max(2, (joined > 2).sum()):
            parted = _dissect(mesh, landmarks, on_line)
            if not parted.openings[2].sealed:
                return parted
    return anatomy


def _dissect(mesh: Mesh, landmarks: Floats, apart: Bools | None) -> Anatomy:
    near = np.linalg.norm(mesh.vertices - CLOSE_CENTRE, axis=1) < REACH
    near[mesh.triangles[near[mesh.triangles].any(axis=1)]] = True
    cut, used = part_of(mesh, near)
    if not len(used):
        raise FaceDefError("The markers are not on the character; place them on its face.")
    head, welded = weld(cut, SEAM, None if apart is None else apart[used])
    index = np.full(len(mesh.vertices), -1)
    index[used] = welded
    parts = head.parts()
    points, found = FrontView.of(head, CLOSE_CENTRE, (CLOSE_FIELD, CLOSE_FIELD), 1 * MM).under(landmarks)
    votes = np.bincount(parts[points.corners[found & template().frontal, 0]], minlength=1)
    # A beard or a visor may hide most of the skin, but only the skin has both eyes and a mouth.
    for part in np.argsort(-votes)[: min(3, np.count_nonzero(votes))]:
        skin, skin_vertices = part_of(head, parts == part)
        if openings := find_openings(skin, landmarks):
            return Anatomy(head, index, parts, skin, skin_vertices, openings)
    raise NoFaceError(
        "The eyes and the mouth are not on one connected surface; join the face's pieces, or move the markers."
    )
