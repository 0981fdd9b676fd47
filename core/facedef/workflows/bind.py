"""Binding a character: finding its face, fitting the template, and transferring the expressions."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..binding.anatomy import Anatomy
from ..binding.binding import POOR_FIT, Binding
from ..binding.face_search import locate
from ..binding.fitted_face import FittedFace
from ..binding.markers import LANDMARKS
from ..binding.openings import MIDDLE
from ..binding.placement import Placement
from ..binding.samples import choose_samples
from ..binding.template import template
from ..binding.template_fit import Fit
from ..common.arrays import Bools, Floats
from ..common.progress import Progress, silent
from ..geometry.mesh import Mesh
from ..transfer.blendshapes import Blendshapes
from ..transfer.contact import SHUT
from ..transfer.expressions import expressions


def bind(
    mesh: Mesh,
    name: str,
    accessories: Bools | None = None,
    markers: Mapping[str, Sequence[float]] | None = None,
    progress: Progress = silent,
) -> tuple[Binding, Blendshapes]:
    """Bind a character of any size, place and orientation: by its markers, or else by finding its face.

    `accessories` marks vertices that must stay put.
    """
    progress("Finding the face", 0.0)
    return bind_at(mesh, *locate(mesh, name, markers), accessories, progress)


def bind_at(
    mesh: Mesh, placement: Placement, landmarks: Floats, accessories: Bools | None = None, progress: Progress = silent
) -> tuple[Binding, Blendshapes]:
    progress("Fitting", 0.25)
    face = FittedFace.of(mesh.moved(placement.undo(mesh.vertices)), landmarks, accessories)
    progress("Shaping", 0.55)
    return bind_face(face, placement, landmarks)


def bind_face(face: FittedFace, placement: Placement, landmarks: Floats) -> tuple[Binding, Blendshapes]:
    anatomy, fit, roles = face.anatomy, face.fit, face.roles
    on_head = np.pad(expressions(anatomy, roles, fit.mesh), ((0, 0), (0, 1), (0, 0)))  # index -1 reads zeros
    moving = np.flatnonzero(on_head.any(axis=(0, 2))[anatomy.index])
    samples = choose_samples(anatomy, roles, fit.mesh, moving)
    binding = Binding(
        placement=placement,
        landmarks=landmarks,
        markers=placement.apply(template().landmarks[LANDMARKS].sample(fit.mesh.vertices)),
        error=fit.error,
        notes=_notes(anatomy, fit),
        samples=samples,
        targets=on_head[:, anatomy.index[samples.vertices]],
        ajar=float(anatomy.openings[2].gaps(anatomy.skin.vertices)[MIDDLE, 1]) * bool(on_head[-1].any()),
    )
    to_character = (placement.scale * placement.rotation.T).astype(np.float32)
    return binding, Blendshapes(moving, on_head[:, anatomy.index[moving]] @ to_character)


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
