"""Binding a character: finding its face, fitting the template, and transferring the expressions."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..binding.anatomy import Anatomy
from ..binding.binding import POOR_FIT, Binding
from ..binding.face_search import locate
from ..binding.fitted_face import FittedFace
from ..binding.judging import flaws
from ..binding.markers import LANDMARKS
from ..binding.openings import MIDDLE
from ..binding.placement import Placement
from ..binding.samples import choose_samples, loose_vertices
from ..binding.search.clues import Clues
from ..binding.template import template
from ..binding.template_fit import TemplateFit
from ..common.arrays import Bools, Floats
from ..common.progress import Progress, silent
from ..geometry.mesh import Mesh
from ..model.character import acting_shapes
from ..transfer.blendshapes import Blendshapes
from ..transfer.contact import SHUT
from ..transfer.expressions import expressions


def bind(
    mesh: Mesh,
    name: str,
    accessories: Bools | None = None,
    markers: Mapping[str, Sequence[float]] | None = None,
    progress: Progress = silent,
    clues: Clues | None = None,
) -> tuple[Binding, Blendshapes]:
    """Bind a character of any size, place and orientation: by its markers, or else by finding its face.

    `accessories` marks vertices that must stay put.
    """
    progress("Finding the character's face", 0.0)
    return bind_at(mesh, *locate(mesh, name, markers, accessories, clues), accessories, progress)


def bind_at(
    mesh: Mesh, placement: Placement, landmarks: Floats, accessories: Bools | None = None, progress: Progress = silent
) -> tuple[Binding, Blendshapes]:
    progress("Fitting", 0.25)
    face = FittedFace.of(mesh.moved(placement.undo(mesh.vertices)), landmarks, accessories)
    progress("Shaping", 0.55)
    return bind_face(face, placement, landmarks, acting_shapes())


def bind_face(face: FittedFace, placement: Placement, landmarks: Floats, given: Floats) -> tuple[Binding, Blendshapes]:
    """`given` are the template's shapes that the face gets."""
    anatomy = face.anatomy
    fit = face.fit
    roles = face.roles
    shapes, correctives = expressions(anatomy, roles, fit.mesh, given)
    on_head = np.pad(shapes, ((0, 0), (0, 1), (0, 0)))  # index -1 reads zeros
    moving = np.flatnonzero(on_head.any(axis=(0, 2))[anatomy.index])
    samples = choose_samples(anatomy, roles, fit.mesh, moving)
    found = flaws(anatomy, on_head[:, :-1])
    binding = Binding(
        placement=placement,
        landmarks=landmarks,
        markers=placement.apply(template().landmarks[LANDMARKS].sample(fit.mesh.vertices)),
        error=fit.error,
        notes=_notes(anatomy, fit, found),
        samples=samples,
        targets=on_head[:, anatomy.index[samples.vertices]],
        ajar=float(anatomy.openings[2].gaps(anatomy.skin.vertices)[MIDDLE, 1]) * bool(on_head[-1].any()),
        flawed=bool(found),
        sealed=_is_sealed(anatomy),
        loose=loose_vertices(anatomy, roles),
    )
    to_character = (placement.scale * placement.rotation.T).astype(np.float32)
    own = anatomy.index[moving]
    return binding, Blendshapes(moving, shapes[:, own] @ to_character, correctives[:, own] @ to_character)


def _is_sealed(anatomy: Anatomy) -> bool:
    mouth = anatomy.openings[2]
    return bool(mouth.sealed and mouth.gaps(anatomy.skin.vertices)[MIDDLE, 1] < 3 * SHUT)


def _notes(anatomy: Anatomy, fit: TemplateFit, found: list[str]) -> tuple[str, ...]:
    right, left = (eye.gaps(anatomy.skin.vertices)[MIDDLE, 1] <= SHUT for eye in anatomy.openings[:2])
    why = f", since {' and '.join(found)}" if found else ""
    notes = {
        f"The fit is poor{why}; check the markers and bind again.": found or fit.error >= POOR_FIT,
        "The eyes are modelled shut, so they do not blink.": right and left,
        f"The {'left' if left else 'right'} eye is modelled shut, so only the other blinks.": right != left,
        "The lips are joined, so the skin between them stretches; Open Lips parts them.": _is_sealed(anatomy),
    }
    return tuple(note for note, applies in notes.items() if applies)
