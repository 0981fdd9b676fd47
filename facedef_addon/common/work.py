"""An operator's long work, as a generator that pauses so that the window can be drawn."""

import time
from collections.abc import Generator

import bpy

SLICE = 0.3  # seconds of Blender's own work between two redraws
# A stage and its share while Blender itself works, or None while it waits for the worker.
Phases = Generator[tuple[str, float] | None, None, None]


class Work:
    """Closing it takes back what it has changed."""

    paused: "Work | None" = None

    def __init__(self, phases: Phases) -> None:
        self._phases = phases
        self.stopped = False
        self.own: tuple[str, float] | None = None  # while this is set it holds Blender's data, which must not change

    def finished(self) -> bool:
        """Go on until it has to wait, or for one slice."""
        until = time.monotonic() + SLICE
        Work.paused = None
        for phase in self._phases:
            if phase is None or time.monotonic() >= until:
                self.own = phase
                Work.paused = self
                return False
        return True

    def complete(self) -> None:
        while not self.finished():
            pass

    def close(self) -> None:
        if Work.paused is self:
            Work.paused = None
        self.stopped = True
        self._phases.close()


def has_window() -> bool:
    return not bpy.app.background


def own_progress() -> tuple[str, float] | None:
    """Of what Blender itself is working on."""
    return Work.paused.own if Work.paused else None


def stop_paused() -> None:
    if Work.paused:
        Work.paused.close()
