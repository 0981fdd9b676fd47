"""The head's shape at one moment: from the landmarks, then surfels, then every pixel (thesis 5.3 to 5.5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...binding.template import template
from ...common.arrays import Floats
from ...common.units import MM
from ...geometry.calibrated import triangulated
from ...geometry.rigid import fit_similarity
from ...model.builtin import builtin_model
from . import landmarks, surfels
from .editing import Editor, HeadState
from .matching import LEVELS, Matcher
from .region import chart, region
from .sight import Sight

SIZE_SPREAD = 0.08  # the share by which heads' sizes differ
WEIGHT_SPREAD = 0.03  # of the ARKit weights that one camera gave
STIFF = (1 * MM, 60 * MM)  # the size and the reach of what the identities leave over, at first
SUPPLE = (2.5 * MM, 60 * MM)  # and in the end
SEARCHES = 9 * MM, 6 * MM, 3 * MM
STEPS = 5  # before visibility is judged again


@dataclass(frozen=True, eq=False)
class Still:
    fit: HeadState
    weights: Floats  # (52,) of the expression that it shows
    vertices: Floats  # (n, 3) of the region, in head space
    typical: Floats  # the whole template as the identities alone have it, at rest
    agreement: float  # the share of the face on which the views agree


def placed_by_landmarks(sights: Sequence[Sight], vertices: Floats) -> tuple[float, Floats, Floats]:
    """The similarity from head space to the triangulated landmarks."""
    seeing = [each for each in sights if each.landmarks is not None]
    points = triangulated([each.camera for each in seeing], np.array([each.landmarks for each in seeing]))
    scale, rotation, position = fit_similarity(region().landmarks.sample(vertices), points, landmarks.noise() ** -1)
    return float(scale), rotation, position


def still(sights: Sequence[Sight], weights: Floats) -> Still:
    """At least two of the sights have landmarks. `weights` are a first guess of the expression."""
    model = builtin_model()
    own = region()
    shapes = template().shapes[:, region().vertices]
    people = np.concatenate([model.template.vertices[None], model.identities])
    fields = np.concatenate([people[:, own.vertices], shapes])
    spreads = np.r_[SIZE_SPREAD, np.ones(len(people) - 1), WEIGHT_SPREAD + weights / 4]
    base = own.mesh.vertices + np.tensordot(weights, shapes, 1)
    scale, rotation, position = placed_by_landmarks(sights, base)
    fit = HeadState(rotation, position, np.r_[scale - 1, np.zeros(len(fields) - 1)], np.zeros_like(base))

    def edit(
        editor: Editor, fit: HeadState, steps: int, found: tuple[Floats, ...] = (), matcher: Matcher | None = None
    ) -> HeadState:
        for _ in range(steps):
            vertices = base + editor.moves(fit)
            seen = landmarks.derivatives(sights, fit, vertices)
            seen = seen + matcher.derivatives(fit, vertices, None) if matcher else seen
            if found:
                places, normals, trust = found
                seen += surfels.derivatives(vertices, (places - fit.position) @ fit.rotation, normals, trust)
            editor.prepare(seen.hessian)
            fit = editor.stepped(fit, seen)
        return fit

    stiff = Editor(fields, spreads, *STIFF)
    supple = Editor(fields, spreads, *SUPPLE)
    fit = edit(stiff, fit, 4)
    for editor, reach in zip((stiff, supple, supple), SEARCHES, strict=True):
        places, normals, trust = surfels.search(sights, fit, base + editor.moves(fit), reach)
        fit = edit(editor, fit, 4, (fit.placed(places), normals, trust))
    for _ in range(2):
        clear = np.array([each.clearness(fit, base + supple.moves(fit)) for each in sights])
        fit = edit(supple, fit, STEPS, matcher=Matcher(sights, clear, chart(LEVELS[-1])))
    shared = own.mesh.vertex_areas() * (clear.sum(axis=0) - clear.max(axis=0)).clip(max=1)
    typical = model.template.vertices + np.tensordot(fit.amounts[: len(people)], people, 1)
    agreement = float(shared @ trust / (shared.sum() + 1e-12))
    return Still(fit, weights + fit.amounts[len(people) :], base + supple.moves(fit), typical, agreement)
