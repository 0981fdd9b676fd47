"""From what the networks see in each picture, as it comes, to the expression and the head's turn that are shown."""

from collections import deque
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ...common import arkit
from ...common.arrays import Floats
from ...geometry.mesh import ramp
from ...takes.lessons import corrected_newest
from ...takes.take import Footage, Performer
from ...vision.following import Sighting
from ..gaps import EASE
from ..person.performer import performer_of
from ..solver import DEFORMATION, ROTATION
from .learning import Learner, Seen, Setting, observations_of
from .solving import Solver

RELAXING = 0.7  # seconds of a relaxed face that make a performer
PRIMING = 2  # frames that a new solver is given before the newest
HANDOVER = 0.12  # seconds in which a step, from a face that is found again or is known better, fades to a third
LOOKS = 5  # frames over which a look is steadied for the lessons


@dataclass(frozen=True, eq=False)
class Shown:
    expressions: Floats  # (52,)
    turn: Floats  # (3,) the head's rotation vector, away from facing the camera
    landmarks: Floats | None  # (478, 3) pixels; None if the face is not found


class LiveTracker:
    def __init__(self, setting: Setting, pool: ThreadPoolExecutor, patient: bool = False) -> None:
        self.setting, self._pool, self._patient = setting, pool, patient
        self._learner = Learner(setting, pool, patient)
        self.ahead: Rotation | None = None  # how the head was held while it relaxed, which is no turn
        self._levelling = False
        self._solver: Solver | None = None
        self._relaxing: Seen | None = None
        self._recent: deque[tuple[float, Sighting]] = deque(maxlen=PRIMING)
        self._looks: deque[Floats] = deque(maxlen=LOOKS)
        self._last = self._step = np.zeros(len(arkit.NAMES) + 3)  # the weights, and the turn
        self._stepped = self._last_seen = -np.inf

    @property
    def relaxing(self) -> bool:
        return self._relaxing is not None

    def relax(self) -> None:
        """Make a performer of the next frames that show the face. The last one's lessons and true shape are kept."""
        self._relaxing = []

    def shown(self, time: float, seen: Sighting | None) -> Shown:
        if seen is None:
            self._recent.clear()
            values = self._held(time)
        else:
            values = self._last = self._handed_over(time, seen)
            self._recent.append((time, seen))
            self._last_seen = time
        return Shown(arkit.tidied(values[:-3]), values[-3:], seen.landmarks if seen else None)

    def _held(self, time: float) -> Floats:
        return self._last * (1 - ramp(np.array(time - self._last_seen), *EASE))

    def _handed_over(self, time: float, seen: Sighting) -> Floats:
        self._levelling = self._capture(time, seen)
        before, known = self._solver, self._learner.learn(time, seen)
        if before and self._recent and not known:
            return self._values(before, time, seen) + self._step * np.exp((self._stepped - time) / HANDOVER)
        known = known or (before.known if before else None)
        assert known is not None
        self._solver, last = Solver(known), self._held(time)
        primed = [self._values(self._solver, *each) for each in self._recent]
        values = self._values(self._solver, time, seen)
        self._step, self._stepped = (last - (primed[-1] if primed else values)) * bool(before), time
        return values + self._step

    def _values(self, solver: Solver, time: float, seen: Sighting) -> Floats:
        state, known = solver.state(time, seen), solver.known
        weights = arkit.tidied(state[DEFORMATION] @ known.model.to_arkit)
        rotation = Rotation.from_rotvec(state[ROTATION]) * known.reference
        if self._levelling:
            self.ahead = rotation
        turn = ((known.facing if self.ahead is None else self.ahead.inv()) * rotation).as_rotvec()
        if not (self.setting.performer and self.setting.performer.lessons):
            return np.r_[weights, turn]
        self._looks.append(np.r_[weights, seen.scores, turn[:2]])
        return np.r_[corrected_newest(self.setting.performer.lessons, np.array(self._looks)), turn]

    def _capture(self, time: float, seen: Sighting) -> bool:
        if self._relaxing is None:
            return False
        self._relaxing.append((time, seen))
        if time - self._relaxing[0][0] >= RELAXING:
            self.setting = replace(self.setting, performer=_performer(self.setting, self._relaxing))
            self._learner, self._relaxing = Learner(self.setting, self._pool, self._patient, self._relaxing), None
        return self._relaxing is None


def _performer(setting: Setting, relaxed: Seen) -> Performer:
    seen, before = observations_of(relaxed), setting.performer
    footage = Footage(setting.camera_of(seen), seen.found, seen.landmarks, seen.scores, folds=seen.folds)
    own = performer_of(before.name if before else "Me", seen.times, footage, setting.model)
    return replace(before, times=own.times, footage=own.footage) if before else own
