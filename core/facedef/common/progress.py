"""How long work tells its caller where it is."""

from collections.abc import Callable, Generator
from enum import StrEnum
from typing import TypeVar

Progress = Callable[[str, float], None]  # what is being done, and the share of the whole that is finished
Result = TypeVar("Result")
# Work that pauses often to yield those two, so that a caller without threads can stay responsive, or close it.
Steps = Generator[tuple[str, float], None, Result]


class Stage(StrEnum):
    """The stages that a front acts on, each with its words. Any other stage is plain text, and is only shown."""

    WATCHING = "Watching"
    SEARCHING = "No face yet"
    SOLVING = "Solving"
    WAITING = "Waiting for the phone"
    LIVE = "Live"
    RELAXING = "Relaxing"
    COUNTDOWN = "Counting down"
    RECORDING = "Recording"


LIVE_STAGES = Stage.WAITING, Stage.LIVE, Stage.RELAXING, Stage.COUNTDOWN, Stage.RECORDING


def silent(stage: str, share: float) -> None:
    """The Progress of a caller who does not ask."""


def counting(progress: Progress, stage: str, total: int, start: float = 0.0, end: float = 1.0) -> Callable[[int], None]:
    """A callback for a stage that counts up to `total`, and fills the whole from `start` to `end`."""
    return lambda done: progress(stage, start + (end - start) * min(done / total, 1.0))


def within(progress: Progress, start: float, end: float) -> Progress:
    """The Progress of a step that fills the whole from `start` to `end`."""
    return lambda stage, share: progress(stage, start + (end - start) * share)


def completed(steps: Steps[Result]) -> Result:
    """For a caller who waits."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value
