"""Solving frame after frame for one calibration of the subject, with the terms of the whole solve."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats
from ...common.evidence import Evidence
from ..lid_closure import lid_closure
from ..solver import POSE, NormalEquations, Term
from ..subject import SubjectCalibration
from ..terms import energy
from ..terms.priors import MOTION, prior_terms
from ..window import LONGEST_SPAN, Run, Window
from .filter import Joint, advanced

MEMORY = 60  # frames over which an occlusion is judged
LIDS_MEMORY = 30  # of those, over which the lids' closure is


class Solver:
    def __init__(self, subject: SubjectCalibration) -> None:
        self.subject = subject
        self._past: Joint | None = None
        self._times = np.zeros(3)  # of the frames that are still unknowns
        self._frame_terms: deque[list[Term]] = deque(maxlen=3)  # of each of those
        self._carried = subject.skin.start() if subject.skin else None
        self._recent: Evidence | None = None

    def state(self, frame: Evidence) -> Floats:
        """For evidence with one row. The first frame is taken to have been there for a while."""
        model = self.subject.model
        if self._past is None:
            self._times = frame.times[0] - np.array([3, 2, 1]) / model.prior.rate
        self._times = np.r_[self._times[1:], frame.times]
        span = np.minimum(np.diff(self._times[1:]) * model.prior.rate, LONGEST_SPAN)
        window = self._window(frame, span)
        self._frame_terms.extend([energy(window)] * (1 if self._past else 3))
        states = self._past.states.copy() if self._past else window.guess.repeat(3, axis=0)
        states[-1, POSE] = window.guess[0, POSE]
        motion = prior_terms(Run(model, self.subject.shapes, self._times, span.repeat(3)), MOTION)
        frame_terms = [
            _OfOneFrame(term, slice(at, at + 1)) for at, terms in enumerate(self._frame_terms) for term in terms
        ]
        states, self._past = advanced(self._past, motion, frame_terms, states)
        return states[-1]

    def _window(self, frame: Evidence, span: Floats) -> Window:
        subject = self.subject
        frame = subject.frontaliser.applied(frame)
        views = subject.views(frame)
        guess = subject.first_guess(frame, views)
        flow = subject.skin.follow([frame["closeups"][0].opened()], guess, self._carried) if subject.skin else None
        if flow and subject.occlusion:
            frame = frame.adding(signs=subject.occlusion.signs(flow, guess))
        self._recent = Evidence.joined([self._recent.last(MEMORY - 1), frame]) if self._recent else frame
        if subject.occlusion:
            frame = frame.adding(visibility=subject.occlusion.visibility(self._recent["signs"], newest=True))
        lately = self._recent.last(LIDS_MEMORY)
        closure = lid_closure(lately["frontal"], subject.rest.face.rest, lately.times, causal=True)
        return subject.window(frame.adding(closure=closure[-1:]), views, guess, span, flow)


@dataclass(frozen=True, eq=False)
class _OfOneFrame:
    """A term of one frame, as a term of the three that are solved together."""

    term: Term
    frame: slice

    def energy(self, states: Floats) -> float:
        return self.term.energy(states[self.frame])

    def add_to(self, equations: NormalEquations, states: Floats) -> None:
        self.term.add_to(equations.of_frames(self.frame), states[self.frame])
