"""Few keys for all the curves of a face, such that their errors together stay within a tolerance on its surface."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..binding.openings import MIDDLE
from ..binding.template import template
from ..binding.template_fit import template_openings
from ..common import arkit
from ..common.arrays import Bools, Floats
from ..common.regions import EYES, JAW, MOUTH
from ..common.units import MM
from .bezier import Keys, extremes, fitted

AT_CONTACT = 0.25  # of the tolerance, in a frame in which lids or lips meet
SHUT_LIDS = 0.8  # eyeBlink
SHUT_LIPS = 1.0 * MM  # beyond the resting gap
TIGHTER = 0.6  # of its error, which a curve is allowed in a frame in which the face is too far off
SLACK = 1.001  # for rounding


@dataclass(frozen=True, eq=False)
class Contact:
    parts: tuple[int, ...]  # of the face, whose curves make it
    frames: Bools


def contacts_of(expressions: Floats) -> list[Contact]:
    """Of ARKit weights (f, 52)."""
    lids = expressions[:, arkit.channels("eyeBlink")].max(axis=1) > SHUT_LIDS
    lips = expressions @ template_openings()[2].gaps(template().shapes)[:, MIDDLE, 1] < SHUT_LIPS
    return [Contact((EYES,), _ends_of_runs(lids)), Contact((MOUTH, JAW), _ends_of_runs(lips))]


def _ends_of_runs(shut: Bools) -> Bools:
    """A contact is seen as it is made and broken. While it lasts, it is a hold like any other."""
    padded = np.pad(shut, 1, "edge")
    return shut & ~(padded[:-2] & padded[2:])


@dataclass(frozen=True, eq=False)
class Curve:
    values: Floats  # (f,)
    rest: float
    part: int
    tolerance: float  # in its own unit
    effect: Floats  # (p, 3) metres that a unit moves some points of the face


def reduced(
    frames: Floats, curves: Sequence[Curve], contacts: Sequence[Contact], on_face: float = np.inf
) -> list[Keys | None]:
    """None for a curve that does nothing. `on_face` is the tolerance in metres."""
    if not curves:
        return []
    effects = np.array([curve.effect for curve in curves], np.float32)
    parts = np.array([curve.part for curve in curves])
    levers = np.linalg.norm(effects, axis=2).max(axis=1, initial=0)
    own = np.minimum([curve.tolerance for curve in curves], on_face / levers.clip(1e-12))
    allowed = np.outer(own, np.ones(len(frames)))
    checks = [(np.ones(len(curves), bool), np.ones(len(frames), bool), on_face)]
    for contact in contacts:
        makers = np.isin(parts, contact.parts)
        allowed[np.ix_(makers, contact.frames)] *= AT_CONTACT
        checks.append((makers, contact.frames, AT_CONTACT * on_face))

    kept = [extremes(curve.values, 2 * tolerance) for curve, tolerance in zip(curves, own, strict=True)]
    keys: list[Keys | None] = [None] * len(curves)
    errors = np.array([curve.rest - curve.values for curve in curves])
    while True:
        for index in np.flatnonzero((np.abs(errors) > SLACK * allowed).any(axis=1)):
            values = curves[index].values
            keys[index] = found = fitted(frames, values, allowed[index], kept[index])
            kept[index] = np.isin(frames, found.frames)
            errors[index] = (found.at(frames) - values) * ~kept[index]
        culprits = np.hstack([_culprits(errors, effects, *check) for check in checks])
        if not culprits.size:
            return keys
        allowed[*culprits] = TIGHTER * np.abs(errors[*culprits])


def _culprits(errors: Floats, effects: Floats, curves: Bools, frames: Bools, tolerance: float) -> Floats:
    """(2, n) each frame in which those curves put a point too far off, after the curve that does most of it."""
    if not (np.isfinite(tolerance) and curves.any() and effects.shape[1]):
        return np.zeros((2, 0), int)
    own = errors[np.ix_(curves, frames)].T.astype(np.float32)
    misses = np.tensordot(own, effects[curves], 1)
    squares = np.einsum("fpa,fpa->fp", misses, misses)
    bad = np.flatnonzero(squares.max(axis=1) > (SLACK * tolerance) ** 2)
    points = squares[bad].argmax(axis=1)
    shares = own[bad] * np.einsum("cfa,fa->fc", effects[curves][:, points], misses[bad, points])
    return np.array([np.flatnonzero(curves)[shares.argmax(axis=1)], np.flatnonzero(frames)[bad]])
