"""From what the networks see in each picture, as it comes, to the expression and the head's turn that are shown."""

from collections import deque
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ...common import arkit
from ...common.arrays import Floats
from ...common.evidence import Evidence
from ...geometry.mesh import ramp
from ...takes.lessons import corrected_newest
from ...takes.performer import Performer
from ...vision.following import Sighting
from ..gaps import EASE
from ..person.performer import performer_of, relaxed_part
from ..solver import DEFORMATION, ROTATION
from ..speech.tongue import TONGUE, seen_out
from .learning import Learner, LiveSettings
from .solving import Solver
from .steadying import steadied

RELAXING = 0.7  # seconds of a relaxed face that make a performer
PRIMING = 2  # frames that a new solver is given before the newest
HANDOVER = 0.12  # seconds in which a step, from a face that is found again or is known better, fades to a third
STEADYING = 5  # frames over which the lessons' features are averaged


@dataclass(frozen=True, eq=False)
class Shown:
    expressions: Floats  # (52,)
    turn: Floats  # (3,) the head's rotation vector, away from facing the camera
    landmarks: Floats | None  # (478, 3) pixels; None if the face is not found


class LiveTracker:
    """Here, a frame is evidence with one row, and values are the 52 weights followed by the turn."""

    def __init__(self, settings: LiveSettings, pool: ThreadPoolExecutor, patient: bool = False) -> None:
        self.settings = settings
        self.ahead: Rotation | None = None  # how the head was held while it relaxed, which is no turn
        self._pool = pool
        self._patient = patient
        self._learner = Learner(settings, pool, patient)
        self._solver: Solver | None = None
        self._relaxed: list[Evidence] | None = None  # the frames since `relax`, until they are enough
        self._has_just_relaxed = False
        self._recent: deque[Evidence] = deque(maxlen=PRIMING)
        self._features: deque[Floats] = deque(maxlen=STEADYING)
        self._last_values = np.zeros(len(arkit.NAMES) + 3)
        self._last_time = -np.inf
        self._step = np.zeros_like(self._last_values)  # between the old solver's values and the new one's
        self._step_time = -np.inf

    @property
    def relaxing(self) -> bool:
        return self._relaxed is not None

    def relax(self) -> None:
        """Make a performer of the next frames that show the face. The last one's lessons and true shape are kept."""
        self._relaxed = []

    def shown(self, time: float, seen: Sighting | None) -> Shown:
        if seen is None:
            self._recent.clear()
            values = self._easing_to_rest(time)
        else:
            frame = Evidence.of_frame(time, seen.row())
            values = self._handed_over(time, frame)
            values = steadied(self._last_values, values) if self._recent else values
            self._recent.append(frame)
            self._last_values = values
            self._last_time = time
        return Shown(arkit.tidied(values[:-3]), values[-3:], seen.landmarks if seen else None)

    def _easing_to_rest(self, time: float) -> Floats:
        return self._last_values * (1 - ramp(np.array(time - self._last_time), *EASE))

    def _handed_over(self, time: float, frame: Evidence) -> Floats:
        """A new solver takes over when the face is found again or calibrated anew, and the step to it fades out."""
        self._has_just_relaxed = self._collect_relaxed(time, frame)
        before = self._solver
        subject = self._learner.learn(frame)
        if before and self._recent and not subject:
            return self._values(before, frame) + self._step * np.exp((self._step_time - time) / HANDOVER)
        subject = subject or (before.subject if before else None)
        assert subject is not None
        self._solver = Solver(subject)
        primed = [self._values(self._solver, each) for each in self._recent]
        values = self._values(self._solver, frame)
        if before:
            self._step = self._easing_to_rest(time) - (primed[-1] if primed else values)
            self._step_time = time
        return values + self._step

    def _values(self, solver: Solver, frame: Evidence) -> Floats:
        state = solver.state(frame)
        subject = solver.subject
        weights = arkit.tidied(state[DEFORMATION] @ subject.model.to_arkit)
        weights[TONGUE] = max(weights[TONGUE], float(seen_out(frame)[0]))
        rotation = Rotation.from_rotvec(state[ROTATION]) * subject.reference
        if self._has_just_relaxed:
            self.ahead = rotation
        turn = ((subject.facing if self.ahead is None else self.ahead.inv()) * rotation).as_rotvec()
        performer = self.settings.performer
        if performer and performer.lessons:
            self._features.append(np.r_[weights, frame["scores"][0], turn[:2]])
            weights = corrected_newest(performer.lessons, np.array(self._features))
        return np.r_[weights, turn]

    def _collect_relaxed(self, time: float, frame: Evidence) -> bool:
        """True in the frame that completes a performer."""
        if self._relaxed is None:
            return False
        self._relaxed.append(frame)
        if time - self._relaxed[0].times[0] < RELAXING:
            return False
        self.settings = replace(self.settings, performer=_performer(self.settings, Evidence.joined(self._relaxed)))
        self._learner = Learner(self.settings, self._pool, self._patient, self._relaxed)
        self._relaxed = None
        return True


def _performer(settings: LiveSettings, evidence: Evidence) -> Performer:
    before = settings.performer
    camera = settings.camera_of(evidence)
    relaxed = relaxed_part(evidence, settings.model, camera)
    own = performer_of(before.name if before else "Me", relaxed, settings.model, camera)
    return replace(own, lessons=before.lessons, shape=before.shape) if before else own
