"""Getting to know the performer during their first seconds in sight, beside the tracking."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from ...geometry.camera import Camera
from ...model.model import Model
from ...takes.take import Performer
from ...vision.following import Sighting
from ...vision.observations import Log, Observations
from ..acquaintance import Acquaintance
from ..lens import estimate_camera

AGAIN = 9, 30, 75, 150, 300  # counts of frames at which all are read again
RATE = 31  # frames a second at most
DELAY = 0.8  # seconds until a reading is used. It is ready by then, so the result does not hang on the machine's speed
PAUSE = 1.0  # someone who has just gone live is likelier to be waiting than acting
Seen = list[tuple[float, Sighting]]


def observations_of(seen: Seen) -> Observations:
    log = Log()
    for each in seen:
        log.add(*each)
    return log.observations()


@dataclass(frozen=True, eq=False)
class Setting:
    model: Model
    size: tuple[int, int]
    camera: Camera | None = None  # estimated, unless it is given
    performer: Performer | None = None

    def camera_of(self, observations: Observations) -> Camera:
        return self.camera or estimate_camera(observations, self.model, self.size, None)

    def acquaintance(self, seen: Seen, rest_frame: int | None) -> Acquaintance:
        observations = observations_of(seen)
        return Acquaintance(
            observations, self.model, self.camera_of(observations), rest_frame, (), self.performer, PAUSE
        )


class Learner:
    def __init__(self, setting: Setting, pool: ThreadPoolExecutor, patient: bool, relaxed: Seen | None = None) -> None:
        """If it is `patient`, it waits for a reading that is late. It starts from frames that are `relaxed`, if any."""
        self._setting, self._pool, self._patient, self._seen = setting, pool, patient, list(relaxed or ())
        self._rest_frame, self._read = len(relaxed) // 2 if relaxed else None, 0
        self._coming: tuple[float, Future[Acquaintance]] | None = None

    def learn(self, time: float, seen: Sighting) -> Acquaintance | None:
        """A better one than the last, if there is one. The first frame always gives one."""
        if self._read < AGAIN[-1] and (not self._seen or time - self._seen[-1][0] > 1 / RATE):
            self._seen.append((time, seen))
        if not self._read:
            self._read = len(self._seen)
            return self._setting.acquaintance(self._seen, self._rest_frame)
        if self._coming is None and any(self._read < count <= len(self._seen) for count in AGAIN):
            self._read, frames = len(self._seen), self._seen[:]
            self._coming = time + DELAY, self._pool.submit(self._setting.acquaintance, frames, self._rest_frame)
        if self._coming and time >= self._coming[0] and (self._patient or self._coming[1].done()):
            ready, self._coming = self._coming[1].result(), None
            return ready
        return None
