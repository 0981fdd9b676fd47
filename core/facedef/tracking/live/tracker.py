"""From each picture, as it comes, to the expression and the turn of the head that are shown for it."""

from collections import deque
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ...common import arkit
from ...common.arrays import Floats
from ...geometry.mesh import ramp
from ...takes.lessons import corrected
from ...takes.take import Footage, Performer, Take
from ...vision.following import FaceFollower, Frame, Sighting
from ...vision.selection import FaceSelector
from ..gaps import EASE
from ..person.performer import performer_of
from ..solver import DEFORMATION, POSITION, ROTATION
from .learning import Learner, Seen, Setting, observations_of
from .solving import Solver

RELAXING = 0.7  # seconds of a relaxed face that make a performer
PRIMING = 3  # frames that a new solver is given before the newest
HANDOVER = 0.12  # seconds in which a step, from a face that is found again or is known better, fades to a third
MEMORY = 30  # frames by whose mean place the head's turn is measured


@dataclass(frozen=True, eq=False)
class Shown:
    expressions: Floats  # (52,)
    turn: Floats  # (3,) the head's rotation vector, away from facing the camera
    landmarks: Floats | None  # (478, 3) pixels; None if the face is not found


class LiveTracker:
    def __init__(self, setting: Setting, pool: ThreadPoolExecutor, patient: bool = False) -> None:
        self.setting, self._pool, self._patient = setting, pool, patient
        self._follower, self._learner = FaceFollower(FaceSelector(0)), Learner(setting, pool, patient)
        self._solver: Solver | None = None
        self._relaxing: Seen | None = None
        self._recent: deque[tuple[float, Sighting]] = deque(maxlen=PRIMING)
        self._solved: deque[tuple[float, Floats, Floats]] = deque(maxlen=MEMORY)  # times, states and scores
        self._last = self._step = np.zeros(len(arkit.NAMES) + 3)
        self._stepped = self._last_seen = -np.inf

    @property
    def relaxing(self) -> bool:
        return self._relaxing is not None

    def relax(self) -> None:
        """Make a performer of the next frames that show the face. The last one's lessons and true shape are kept."""
        self._relaxing = []

    def shown(self, frame: Frame) -> Shown:
        """The head's turn is the last three of the values."""
        seen, time = self._follower.follow(frame), frame.time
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
        self._capture(time, seen)
        before, known = self._solver, self._learner.learn(time, seen)
        if before and self._recent and not known:
            return self._values(before, time, seen) + self._step * np.exp((self._stepped - time) / HANDOVER)
        known = known or (before.known if before else None)
        assert known is not None
        self._solver, last = Solver(known), self._held(time)
        self._solved.clear()
        primed = [self._values(self._solver, *each) for each in self._recent]
        values = self._values(self._solver, time, seen)
        self._step, self._stepped = (last - (primed[-1] if primed else values)) * bool(before), time
        return values + self._step

    def _values(self, solver: Solver, time: float, seen: Sighting) -> Floats:
        self._solved.append((time, solver.state(time, seen), seen.scores))
        (times, states, scores), known = map(np.array, zip(*self._solved, strict=True)), solver.known
        take = Take(
            source="",
            times=times - times[0],
            expressions=arkit.tidied(states[:, DEFORMATION] @ known.model.to_arkit),
            rotations=(Rotation.from_rotvec(states[:, ROTATION]) * known.reference).as_matrix(),
            positions=states[:, POSITION],
            confidence=np.ones(len(times)),
            rest_frame=0,
            footage=Footage(known.camera, np.ones(len(times), bool), seen.landmarks[None], scores),
            performer=self.setting.performer,
        )
        taught = corrected(take, ()) if take.performer and take.performer.lessons else take.expressions
        return np.r_[taught[-1], take.head_turns()[-1].as_rotvec()]

    def _capture(self, time: float, seen: Sighting) -> None:
        if self._relaxing is None:
            return
        self._relaxing.append((time, seen))
        if time - self._relaxing[0][0] >= RELAXING:
            self.setting = replace(self.setting, performer=_performer(self.setting, self._relaxing))
            self._learner, self._relaxing = Learner(self.setting, self._pool, self._patient, self._relaxing), None


def _performer(setting: Setting, relaxed: Seen) -> Performer:
    seen, before = observations_of(relaxed), setting.performer
    footage = Footage(setting.camera_of(seen), seen.found, seen.landmarks, seen.scores, folds=seen.folds)
    own = performer_of(before.name if before else "Performer", seen.times, footage, setting.model)
    return replace(before, times=own.times, footage=own.footage) if before else own
