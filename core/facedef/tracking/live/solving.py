"""Solving frame after frame for one calibration of the subject, with the terms of the whole solve."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.evidence import Evidence
from ..lid_closure import lid_closure
from ..solver import POSE, Term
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
        frame_terms = [_stacked(each) for each in zip(*self._frame_terms, strict=True)]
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


def _stacked(terms: Sequence[Any]) -> Term:
    """One term of several frames, from that of each. Its class names the fields that have a row for each frame."""
    rows = {name: np.concatenate([getattr(each, name) for each in terms]) for name in terms[0].BY_FRAME}
    stacked: Term = replace(terms[0], **rows)
    return stacked
