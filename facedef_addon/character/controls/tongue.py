"""The tongue's rise for l, n, t and d, which is no ARKit expression."""

import re

import numpy as np

from facedef.binding.binding import Binding
from facedef.common.arrays import Floats
from facedef.model.tongue import UP_NAME, tongue_up
from facedef.transfer.blendshapes import Blendshapes

from ..body import Body
from .control import KEYS, NEW_KEYS, Control

LOWER_LIP = 14  # the landmark
STAND_IN = 0.12  # of tongueOut for a whole rise, where there is no key for it: that brings the tip to the teeth
_RISING = re.compile(r"(^|[^a-z])(v.)?tongue[^a-z]?(tip[^a-z]?)?(up|raise)$", re.IGNORECASE)


def with_rising(body: Body, binding: Binding, names: list[str], shapes: Blendshapes) -> tuple[list[str], Blendshapes]:
    """New keys, with one that raises whatever their tongueOut moves."""
    if "tongueOut" not in names or not (tongue := shapes.moves[names.index("tongueOut")].any(axis=1)).any():
        return names, shapes
    placement = binding.placement
    points = placement.undo(body.mesh.vertices[shapes.vertices[tongue]])
    moves = np.zeros_like(shapes.moves[:1])
    moves[0, tongue] = placement.apply(points + tongue_up(points, binding.landmarks[LOWER_LIP])) - placement.apply(
        points
    )
    return [*names, UP_NAME], Blendshapes(shapes.vertices, np.concatenate([shapes.moves, moves]))


def rising_control(controls: list[Control]) -> Control | None:
    """The character's own key, or else the one that FaceDef has made."""
    return next((each for each in controls if each.kind in (KEYS, NEW_KEYS) and _RISING.search(each.label)), None)


def stood_in(out: Floats, rise: Floats) -> Floats:
    """The weights of tongueOut on a character without such a key."""
    return np.maximum(out, STAND_IN * rise)
