"""Tracking a feed as it comes, and recording it.

Three threads hand each picture on: one receives and records, one runs the networks, and the caller's solves.
"""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, Full, Queue, SimpleQueue
from threading import Event, Lock, Thread

from ...common.errors import FaceDefError
from ...footage.feeds.feed import Arrival, Feed
from ...footage.feeds.recorder import Recorder
from ...footage.picture import Picture
from ...tracking.live.learning import LiveSettings
from ...tracking.live.tracker import LiveTracker, Shown
from ...vision.finding.selection import FaceSelector
from ...vision.following import FaceFollower, Frame, Sighting
from ...vision.threads import one_thread_each

LATE = 0.15  # seconds that a picture may wait; after that, all but the newest are dropped
TICK = 0.1  # seconds between two looks at whether to stop


@dataclass(frozen=True, eq=False)
class Answer:
    dropped: list[float]  # the times of the frames since the last answer, for which that one stayed on show
    time: float  # seconds from the first frame, by the source's own clock
    at: float  # when the frame came, by time.monotonic
    shown: Shown
    found: bool  # whether the face was
    picture: Picture | None
    is_waiting: bool = False  # for a phone's first packet


class Session:
    def __init__(self, feed: Feed, settings: LiveSettings, patient: bool = False) -> None:
        """If it is `patient` it drops no frame, so that its answers do not hang on the machine's speed."""
        self._feed = feed
        self._patient = patient
        self._pool = ThreadPoolExecutor(1)
        self.tracker = LiveTracker(settings, self._pool, patient)
        self.recorder: Recorder | None = None
        self.fault: FaceDefError | None = None  # why the feed or the recording ended before its time
        self._follower = FaceFollower(FaceSelector(0))
        self._stopped = Event()
        self._lock = Lock()
        self._now = 0.0
        self._arrived: SimpleQueue[Arrival | BaseException | None] = SimpleQueue()
        self._seen: Queue[tuple[list[float], Arrival, Sighting | None] | BaseException | None] = Queue(1)

    @property
    def relaxing(self) -> bool:
        return self.tracker.relaxing

    def relax(self) -> None:
        self.tracker.relax()

    def record(self, path: Path, countdown: float = 0.0) -> None:
        self.recorder = self.recorder or Recorder(path, self._feed, self._now + countdown)

    def stop(self) -> None:
        self._stopped.set()

    def answers(self) -> Iterator[Answer]:
        """Until the feed ends or `stop` is called. The recording is whole by then."""
        arrivals = self._feed.arrivals()
        try:
            with one_thread_each():
                self._keep(first := next(arrivals))
                yield self._answer([], first, self._look(first))
                Thread(
                    target=self._receive, args=(arrivals,), daemon=True
                ).start()  # a lost camera may hold it for ever
                Thread(target=self._watch, daemon=True).start()
                while (seen := self._next()) is not None:
                    yield self._answer(*seen)
        except FaceDefError as error:
            self.fault = error
        finally:
            self._close()

    def _answer(self, dropped: list[float], arrival: Arrival, seen: Sighting | None) -> Answer:
        shown = self.tracker.shown(arrival.time, seen)
        return Answer(dropped, arrival.time, arrival.at, shown, seen is not None, arrival.picture)

    def _close(self) -> None:
        self.stop()
        self._feed.close()
        self._pool.shutdown(cancel_futures=True)
        with self._lock:
            try:
                if self.recorder:
                    self.recorder.close()
            except FaceDefError as error:
                self.fault = error

    def _keep(self, arrival: Arrival) -> None:
        with self._lock:
            self._now = arrival.time
            if self.recorder and not self._stopped.is_set():
                self.recorder.add(arrival)

    def _look(self, arrival: Arrival) -> Sighting | None:
        return self._follower.follow(Frame(arrival.time, arrival.picture))

    def _next(self) -> tuple[list[float], Arrival, Sighting | None] | None:
        while not self._stopped.is_set():
            with suppress(Empty):
                if isinstance(seen := self._seen.get(timeout=TICK), BaseException):
                    raise seen
                return seen
        return None

    def _receive(self, arrivals: Iterator[Arrival]) -> None:
        try:
            for arrival in arrivals:
                if self._stopped.is_set():
                    break
                self._keep(arrival)
                self._arrived.put(arrival)
            self._arrived.put(None)
        except Exception as error:  # noqa: BLE001 (raised in the caller's thread)
            self._arrived.put(error)

    def _watch(self) -> None:
        try:
            for dropped, arrival in self._timely():
                self._hand_on((dropped, arrival, self._look(arrival)))
            self._hand_on(None)
        except Exception as error:  # noqa: BLE001 (likewise)
            self._hand_on(error)

    def _hand_on(self, seen: tuple[list[float], Arrival, Sighting | None] | BaseException | None) -> None:
        while not self._stopped.is_set():
            with suppress(Full):
                return self._seen.put(seen, timeout=TICK)
        return None

    def _timely(self) -> Iterator[tuple[list[float], Arrival]]:
        while not self._stopped.is_set():
            try:
                waiting = [self._arrived.get(timeout=self._feed.patience)]
            except Empty:
                raise FaceDefError(f"{self._feed.name} has stopped sending pictures; it may be unplugged.") from None
            if isinstance(waiting[0], Arrival) and not self._patient and time.monotonic() - waiting[0].at > LATE:
                waiting += [self._arrived.get() for _ in range(self._arrived.qsize())]
            if pictures := [each for each in waiting if isinstance(each, Arrival)]:
                yield [each.time for each in pictures[:-1]], pictures[-1]
            if isinstance(waiting[-1], BaseException):
                raise waiting[-1]
            if waiting[-1] is None:
                return
