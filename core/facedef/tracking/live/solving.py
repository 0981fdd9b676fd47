"""Solving frame after frame for one acquaintance, with the terms of the whole solve."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...vision.following import Sighting
from ..acquaintance import Acquaintance
from ..lid_closure import lid_closure
from ..person.readings import views_of
from ..solver import POSE, Term
from ..terms import MOTION, energy, priors
from ..window import LONGEST_SPAN, Run
from .filter import Joint, advanced

LIDS_MEMORY, COVER_MEMORY = 30, 60  # frames


class Solver:
    def __init__(self, known: Acquaintance) -> None:
        self.known = known
        self._past: Joint | None = None
        self._times = np.zeros(3)
        self._carried = known.skin.start() if known.skin else None
        self._seen: deque[tuple[float, Floats]] = deque(maxlen=LIDS_MEMORY)
        self._signs: deque[Floats] = deque(maxlen=COVER_MEMORY)
        self._evidence: deque[list[Term]] = deque(maxlen=3)

    def state(self, time: float, sighting: Sighting) -> Floats:
        """The first frame is taken to have been there for a while."""
        model = self.known.model
        if self._past is None:
            self._times = time - np.array([3, 2, 1]) / model.prior.rate
        self._times = np.r_[self._times[1:], time]
        spans = np.minimum(np.diff(self._times[1:]) * model.prior.rate, LONGEST_SPAN)
        terms, guess = self._terms(time, spans, sighting)
        self._evidence.extend([terms] * (1 if self._past else 3))
        states = self._past.states.copy() if self._past else guess.repeat(3, axis=0)
        states[-1, POSE] = guess[0, POSE]
        motion = priors(Run(model, self.known.shapes, self._times, spans.repeat(3)), MOTION)
        evidence = [_stacked(each) for each in zip(*self._evidence, strict=True)]
        states, self._past = advanced(self._past, motion, evidence, states)
        return states[-1]

    def _terms(self, time: float, spans: Floats, sighting: Sighting) -> tuple[list[Term], Floats]:
        known, views = self.known, views_of(self.known.model, sighting.landmarks[None], self.known.camera)
        readings = known.readings.further(known.model, time, views, sighting.scores, sighting.folds)
        guess, flow, clear = known.first_guess(views, readings.seen), None, None
        if known.skin and known.cover:
            flow = known.skin.follow([sighting.closeup.opened()], guess, self._carried)
            self._signs.append(known.cover.signs(flow, guess))
            clear = known.cover.clearness(np.concatenate(self._signs, axis=1), newest=True)
        self._seen.append((time, readings.seen[0]))
        times, seen = map(np.array, zip(*self._seen, strict=True))
        closure = lid_closure(seen, known.rest.face.rest, times, causal=True)[-1:]
        return energy(known.window(readings, views, guess, spans, closure, flow, clear)), guess


def _stacked(terms: Sequence[Any]) -> Term:
    """One term of several frames, from that of each. Its class names the fields that have a row for each frame."""
    rows = {name: np.concatenate([getattr(each, name) for each in terms]) for name in terms[0].BY_FRAME}
    stacked: Term = replace(terms[0], **rows)
    return stacked
