"""Calibrating the subject again and again during their first seconds in sight, beside the tracking."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from ...common.evidence import Evidence
from ...geometry.camera import Camera
from ...model.model import Model
from ...takes.performer import Performer
from ..lens import estimate_camera
from ..subject import SubjectCalibration

AGAIN = 9, 30, 75, 150, 300  # counts of frames at which the subject is calibrated again, from all of them
RATE = 31  # frames a second that are kept for that, at most
DELAY = 0.8  # seconds until a calibration is used. It is ready by then, so the machine's speed changes nothing
REST_ODDS = 15.0  # nats; someone who has just gone live is likelier to be waiting than acting


@dataclass(frozen=True, eq=False)
class LiveSettings:
    model: Model
    size: tuple[int, int]  # of the pictures
    camera: Camera | None = None  # estimated, unless it is given
    performer: Performer | None = None

    def camera_of(self, evidence: Evidence) -> Camera:
        return self.camera or estimate_camera(evidence, self.model, self.size, None)


class Learner:
    """Here, a frame is evidence with one row."""

    def __init__(
        self, settings: LiveSettings, pool: ThreadPoolExecutor, patient: bool, relaxed: Sequence[Evidence] = ()
    ) -> None:
        """If it is `patient`, it waits for a calibration that is late. It starts from frames that are `relaxed`."""
        self._settings = settings
        self._pool = pool
        self._patient = patient
        self._frames = list(relaxed)
        self._rest_frame = len(relaxed) // 2 if relaxed else None
        self._used = 0  # frames in the newest calibration
        self._coming: Future[SubjectCalibration] | None = None
        self._due = 0.0  # when that is to be used

    def learn(self, frame: Evidence) -> SubjectCalibration | None:
        """A better one than the last, if there is one. The first frame always gives one."""
        time = float(frame.times[0])
        if self._used < AGAIN[-1] and (not self._frames or time - self._frames[-1].times[0] > 1 / RATE):
            self._frames.append(frame)
        if not self._used:
            self._used = len(self._frames)
            return self._calibrated(self._frames)
        if self._coming is None and any(self._used < count <= len(self._frames) for count in AGAIN):
            self._used = len(self._frames)
            self._coming = self._pool.submit(self._calibrated, self._frames[:])
            self._due = time + DELAY
        if self._coming and time >= self._due and (self._patient or self._coming.done()):
            ready = self._coming.result()
            self._coming = None
            return ready
        return None

    def _calibrated(self, frames: Sequence[Evidence]) -> SubjectCalibration:
        settings = self._settings
        evidence = Evidence.joined(frames)
        camera = settings.camera_of(evidence)
        return SubjectCalibration(
            evidence, settings.model, camera, self._rest_frame, settings.performer, rest_odds=REST_ODDS
        )
