"""A binding: how the template corresponds to one character, which may be several meshes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import FaceDefError, NoFaceError
from ..geometry.mesh import Mesh, part_of
from ..geometry.weld import weld
from ..progress import Progress, silent
from ..vision.networks import Networks
from .anatomy import Anatomy
from .contact import SHUT
from .face import FittedFace
from .fitting import Fit, template_openings
from .gauge import Gauge, choose_gauge
from .markers import LANDMARKS, from_markers
from .openings import MIDDLE
from .placement import Placement
from .search import find_face
from .shapes import expressions
from .template import MM, template

GOOD_FIT, POOR_FIT = 1.2 * MM, 2.5 * MM  # on a life-size head
FEWEST_TRIANGLES = 100  # of a human-like face; the default cube need not wait for the search


@dataclass(frozen=True, eq=False)
class Binding:
    placement: Placement  # from head space to the character's
    landmarks: Floats  # (478, 3) in head space; with the placement, all that is needed to bind again
    markers: Floats  # (16, 3) in the character's space, where the fit put them
    error: float  # of the fit, in head space
    notes: tuple[str, ...]  # what the animator should know of this character
    gauge: Gauge
    targets: Floats  # (53, samples, 3) the expressions at the gauge's vertices, in head space
    ajar: float  # the gap between the lips at rest, if they are modelled apart

    @property
    def quality(self) -> str:
        return "good" if self.error < GOOD_FIT else "fair" if self.error < POOR_FIT else "poor"

    def weights(self, expressions: Floats, presence: Floats | float = 1.0) -> Floats:
        """(f, 53) ARKit weights (f, 52), and after them how far a mouth modelled ajar must shut.

        Where the performance is not present (f,), the mouth stays as it was modelled.
        """
        if not self.ajar:
            return np.c_[expressions, np.zeros(len(expressions))]
        parting = expressions @ template_openings()[2].gaps(template().shapes)[:, MIDDLE, 1]
        return np.c_[expressions, (presence - parting / (2 * self.ajar)).clip(0, 1)]


@dataclass(frozen=True, eq=False)
class Shapes:
    """The character's expressions, in the order of shapes.NAMES."""

    vertices: Ints  # (v,) those of the character's that move, ascending
    moves: Floats  # (53, v, 3) in the character's space


def bind(
    mesh: Mesh,
    name: str,
    accessories: Bools | None = None,
    markers: Mapping[str, Sequence[float]] | None = None,
    progress: Progress = silent,
) -> tuple[Binding, Shapes]:
    """Bind a character of any size, place and orientation: by its markers, or else by finding its face.

    `accessories` marks vertices that must stay put.
    """
    progress("Finding the face", 0.0)
    return bind_at(mesh, *locate(mesh, name, markers), accessories, progress)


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


def bind_at(
    mesh: Mesh, placement: Placement, landmarks: Floats, accessories: Bools | None = None, progress: Progress = silent
) -> tuple[Binding, Shapes]:
    progress("Fitting", 0.25)
    face = FittedFace.of(mesh.moved(placement.undo(mesh.vertices)), landmarks, accessories)
    progress("Shaping", 0.55)
    return bind_face(face, placement, landmarks)


def bind_face(face: FittedFace, placement: Placement, landmarks: Floats) -> tuple[Binding, Shapes]:
    anatomy, fit, roles = face.anatomy, face.fit, face.roles
    on_head = np.pad(expressions(anatomy, roles, fit.mesh), ((0, 0), (0, 1), (0, 0)))  # index -1 reads zeros
    moving = np.flatnonzero(on_head.any(axis=(0, 2))[anatomy.index])
    gauge = choose_gauge(anatomy, roles, fit.mesh, moving)
    binding = Binding(
        placement=placement,
        landmarks=landmarks,
        markers=placement.apply(template().landmarks[LANDMARKS].sample(fit.mesh.vertices)),
        error=fit.error,
        notes=_notes(anatomy, fit),
        gauge=gauge,
        targets=on_head[:, anatomy.index[gauge.vertices]],
        ajar=float(anatomy.openings[2].gaps(anatomy.skin.vertices)[MIDDLE, 1]) * bool(on_head[-1].any()),
    )
    to_character = (placement.scale * placement.rotation.T).astype(np.float32)
    return binding, Shapes(moving, on_head[:, anatomy.index[moving]] @ to_character)


def _notes(anatomy: Anatomy, fit: Fit) -> tuple[str, ...]:
    shut_eyes = any(eye.gaps(anatomy.skin.vertices)[MIDDLE, 1] <= SHUT for eye in anatomy.openings[:2])
    mouth = anatomy.openings[2]
    joined = mouth.sealed and mouth.gaps(anatomy.skin.vertices)[MIDDLE, 1] < 3 * SHUT
    notes = {
        "The fit is poor; check the markers and bind again.": fit.error >= POOR_FIT,
        "The eyes are modelled shut, so they do not blink.": shut_eyes,
        "The lips are joined, so the skin between them stretches; rip them apart for a mouth that opens.": joined,
    }
    return tuple(note for note, applies in notes.items() if applies)
