"""The operator whose work takes long: it shows progress, and can be stopped."""

import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

import bpy

from facedef.common.progress import Steps
from facedef.worker import jobs

from ..common.work import Phases, Work, has_window
from ..common.worker_process import WorkerProcess
from ..properties.signals import quietly
from .base import Outcome, is_ready, redraw, redraw_twice, reporting, warn


class WorkerOperator(bpy.types.Operator):
    """Modal when the user starts it; from a script it returns when the work is done.

    It goes through `job`, `sample`, the child process, `measure` and `finish`. Stopping leaves the scene as it was.
    """

    poll_seconds = 0.1
    first_stage = "Starting"
    interactive: bpy.props.BoolProperty(options={"HIDDEN", "SKIP_SAVE"})

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        """The job for facedef.worker, with its input files put in the folder. Empty if the child has nothing to do."""
        raise NotImplementedError

    def sample(self, context: bpy.types.Context, folder: Path, job: jobs.Job) -> Steps[None]:
        """Input that takes Blender long to make."""
        yield from ()

    def measure(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> Steps[None]:
        """What takes Blender long once the child has succeeded."""
        yield from ()

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        """Bring the job's results, which are in the folder, into the scene. On an error, `undo` is run."""
        raise NotImplementedError

    def watch(self, context: bpy.types.Context) -> Steps[bool]:
        """Called while the child runs. True if the operator shows how it goes, in place of a progress bar."""
        yield from ()
        return False

    def wait(self, context: bpy.types.Context) -> None:
        self._worker.wait()

    def stopped(self) -> str:
        return "Stopped; the scene is unchanged."

    def escapes(self) -> bool:
        """Whether Esc stops the child at once."""
        return True

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.interactive = True
        return self.execute(context)

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return is_ready(cls, context)

    def execute(self, context: bpy.types.Context) -> Outcome:
        return reporting(self, lambda: self._start(context))

    def _start(self, context: bpy.types.Context) -> Outcome:
        context.view_layer.update()
        self._scene = context.scene.session_uid
        self._modal = self.interactive and has_window()
        self._work = Work(self._phases(context))
        if not self._modal:
            self._work.complete()
        elif not self._work.finished():
            timer = context.window_manager.event_timer_add(self.poll_seconds, window=context.window)
            self._cleanup.callback(_tidy_up, timer)  # Blender does not call `cancel` if the add-on is disabled
            context.window_manager.modal_handler_add(self)
            return {"RUNNING_MODAL"}
        return {"CANCELLED" if self._work.stopped else "FINISHED"}

    def _phases(self, context: bpy.types.Context) -> Phases:
        with ExitStack() as self._cleanup:
            folder = Path(tempfile.mkdtemp(prefix="facedef-"))
            notes = []
            self._cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
            job = self.job(context, folder)
            yield from self.sample(context, folder, job)
            if job:
                self._worker = WorkerProcess(folder, job)
                self._worker.doing = self.first_stage
                notes = self._worker.warnings
                self._cleanup.callback(self._worker.close)
                if self._modal:
                    yield from self._follow(context)
                else:
                    self.wait(context)
            with quietly(), ExitStack() as undo:
                yield from self.measure(context, folder, undo)
                self.finish(context, folder, undo)
                undo.pop_all()
            warn(self, notes)

    def _follow(self, context: bpy.types.Context) -> Phases:
        """Until the child has succeeded, and the user is where its results can be brought in."""
        while True:
            yield None
            finished = self._worker.finished()
            at_home = context.scene.session_uid == self._scene
            if finished and at_home and context.mode in {"OBJECT", "POSE"}:
                return
            if finished or not (yield from self.watch(context)):
                advice = "leave Edit Mode to finish" if at_home else "go back to its scene"
                _tell(context, self._worker.status(), advice if finished else "Esc stops it")

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        work = self._work
        outcome = {"CANCELLED"}
        try:
            escaped = event.type == "ESC" and event.value == "PRESS"
            if work.stopped or (escaped and (work.own or self.escapes())):
                self.report({"INFO"}, self.stopped())
            elif event.type == "TIMER":
                outcome = reporting(self, lambda: self._go_on(context))
            else:
                outcome = {"RUNNING_MODAL" if work.own else "PASS_THROUGH"}
        finally:
            if outcome & {"FINISHED", "CANCELLED"}:
                work.close()
        return outcome

    def _go_on(self, context: bpy.types.Context) -> Outcome:
        if self._work.finished():
            return {"FINISHED"}
        if own := self._work.own:
            _tell(context, f"{own[0]} {own[1]:.0%}", "Esc stops it")
        return {"PASS_THROUGH"}

    def cancel(self, context: bpy.types.Context) -> None:
        self._work.close()


def _tell(context: bpy.types.Context, status: str, hint: str) -> None:
    context.workspace.status_text_set(f"FaceDef: {status} ({hint})")
    redraw(context)


def _tidy_up(timer: bpy.types.Timer) -> None:
    bpy.context.window_manager.event_timer_remove(timer)
    if bpy.context.workspace:
        bpy.context.workspace.status_text_set(None)
    redraw_twice(bpy.context)
