"""Carrying the surface from moment to moment (thesis 6.2).

The template that the views are matched against is mostly the anchor frame's appearance, so nothing drifts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...common import arkit
from ...common.arrays import Floats
from ...common.units import MM
from . import landmarks
from .editing import Editor, HeadState
from .head import OwnHead
from .matching import LEVELS, Appearance, Matcher
from .region import chart, region
from .sight import Sight
from .still import Still

WEIGHT_SPREAD = 0.2  # ARKit weight by which one camera's reading may be off
LID_SPREAD = 0.1  # likewise, of a lid
LEFT_OVER = 1.2 * MM, 60 * MM  # the size and the reach of what the expressions cannot make
LANDMARK_WEIGHT = 0.5  # theirs is an error that lasts, and the skin tells better
STEPS = 1, 2, 3  # on each chart
SEEKING = (5, 0, 0), (3, 4, 0), (0, 3, 4)  # likewise for a face that was not followed there, in rounds
PREPARED_FOR = 6  # frames that share a preconditioner
MEMORY = 0.03  # seconds for which what the expressions left over is expected again
RECENT = 0.2  # the last frame's share of the template
LIDS = arkit.channels("eye")


@dataclass(frozen=True, eq=False)
class Followed:
    time: float
    fit: HeadState
    vertices: Floats  # (n, 3) in head space
    appearances: list[Appearance]  # on each chart
    clear: Floats  # (views, n)
    match: float  # the correlation of the skin with the anchor's


class Follower:
    def __init__(self, head: OwnHead, sights: Sequence[Sight], anchor: Still) -> None:
        self._rest = head.rest.vertices[region().vertices]
        self._shapes = head.shapes[:, region().vertices]
        spreads = np.full(len(self._shapes), WEIGHT_SPREAD)
        fit = anchor.fit
        vertices = anchor.vertices
        spreads[LIDS] = LID_SPREAD
        self._editors = [Editor(self._shapes, spreads, *LEFT_OVER) for _ in LEVELS]
        self._count = 0
        clear = np.array([each.clearness(fit, vertices) for each in sights])
        self._anchors = [Matcher(sights, clear, chart(pixel)).patterns(fit, vertices)[1] for pixel in LEVELS]

    def found(self, time: float, sights: Sequence[Sight], weights: Floats, pose: tuple[Floats, Floats]) -> Followed:
        """Without an earlier frame. `weights` and `pose` are first guesses."""
        editor = self._editors[0]
        base = self._rest + np.tensordot(weights, self._shapes, 1)
        fit = HeadState(*pose, np.zeros(len(weights)), np.zeros_like(base))
        for _ in range(3):
            seen = landmarks.derivatives(sights, fit, base + editor.moves(fit))
            editor.prepare(seen.hessian)
            fit = editor.stepped(fit, seen)
        for steps in SEEKING:
            self._count = 0
            fit = (result := self._matched(time, sights, base, fit, self._anchors, steps)).fit
        return result

    def followed(
        self, time: float, sights: Sequence[Sight], weights: Floats, pose: tuple[Floats, Floats], last: Followed
    ) -> Followed:
        carried = np.exp((last.time - time) / MEMORY) * last.fit.free
        base = self._rest + np.tensordot(weights, self._shapes, 1) + carried
        templates = [_blended(*each, RECENT) for each in zip(self._anchors, last.appearances, strict=True)]
        result = self._matched(
            time, sights, base, HeadState(*pose, last.fit.amounts, last.fit.free - carried), templates, STEPS
        )
        return replace(result, fit=replace(result.fit, free=result.fit.free + carried))

    def _matched(
        self,
        time: float,
        sights: Sequence[Sight],
        base: Floats,
        fit: HeadState,
        templates: list[Appearance],
        steps: Sequence[int],
    ) -> Followed:
        vertices = base + self._editors[0].moves(fit)
        clear = np.array([each.clearness(fit, vertices) for each in sights])
        matchers = [Matcher(sights, clear, chart(pixel)) for pixel in LEVELS]
        for editor, matcher, before, count in zip(self._editors, matchers, templates, steps, strict=True):
            for step in range(count):
                seen = matcher.derivatives(fit, vertices, before) + landmarks.derivatives(
                    sights, fit, vertices, LANDMARK_WEIGHT
                )
                if step == self._count % PREPARED_FOR == 0:
                    editor.prepare(seen.hessian)
                fit = editor.stepped(fit, seen)
                vertices = base + editor.moves(fit)
        appearances = [each.patterns(fit, vertices)[1] for each in matchers]
        self._count = self._count + 1
        return Followed(time, fit, vertices, appearances, clear, _correlation(self._anchors[1], appearances[1]))


def _blended(anchor: Appearance, recent: Appearance, share: float) -> Appearance:
    """Skin that the anchor does not show is followed from frame to frame."""
    old = np.float32(1 - share) * anchor.weight.clip(max=1)
    new = np.float32(share) * recent.weight.clip(max=1)
    return Appearance((old * anchor.pattern + new * recent.pattern) / (old + new), old + new)


def _correlation(one: Appearance, other: Appearance) -> float:
    """Of the signs, so that a few strong edges do not speak for all the skin."""
    weights = np.minimum(one.weight, other.weight).clip(max=1)
    return float((weights * np.sign(one.pattern * other.pattern)).sum() / weights.sum())
