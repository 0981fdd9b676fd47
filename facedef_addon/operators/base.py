"""What all operators share: one error becomes one report, and long work runs in a child process."""

import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import bpy
from mathutils import Vector

from facedef import FaceDefError, FaceDefWarning

from ..character.selection import selected_character
from ..common.worker_process import WorkerProcess
from ..properties.signals import quietly

Outcome = set[str]
editing = ExitStack()  # what editors in the viewport have set up


def is_ready(operator: Any, context: bpy.types.Context) -> bool:
    """A poll that says why a button is disabled."""
    if WorkerProcess.running:
        operator.poll_message_set("FaceDef is still working")
    elif context.mode not in {"OBJECT", "POSE"}:
        operator.poll_message_set("Switch to Object Mode first")
    else:
        return True
    return False


def has_character(operator: Any, context: bpy.types.Context) -> bool:
    """Likewise, for an operator that needs a selected character."""
    if selected_character(context) is None:
        operator.poll_message_set("Select a character first")
        return False
    return is_ready(operator, context)


def reporting(operator: bpy.types.Operator, step: Callable[[], Outcome]) -> Outcome:
    """An operator with a method `answers` is asked first whether it has a better way to tell of an error."""
    try:
        return step()
    except FaceDefError as error:
        if not getattr(operator, "answers", lambda _: False)(error):
            operator.report({"ERROR"}, str(error))
    except OSError as error:  # of the temporary files; the user's own give a FaceDefError
        operator.report({"ERROR"}, f"FaceDef cannot use the folder {tempfile.gettempdir()}: {error.strerror or error}.")
    return {"CANCELLED"}


def warn(operator: bpy.types.Operator, notes: list[str]) -> None:
    for note in notes:
        operator.report({"WARNING"}, note)


@contextmanager
def with_warnings(operator: bpy.types.Operator) -> Iterator[None]:
    """Report the core's warnings, for work that is done without the worker."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FaceDefWarning)
        yield
    warn(operator, [str(each.message) for each in caught if each.category is FaceDefWarning])


def redraw(context: bpy.types.Context) -> None:
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()


def viewport_region(area: bpy.types.Area) -> bpy.types.Region:
    return next(region for region in area.regions if region.type == "WINDOW")


def is_over_view(area: bpy.types.Area, event: bpy.types.Event) -> bool:
    """Whether the mouse is on the viewport itself, and not on a panel that lies over it."""
    under = {r.type for r in area.regions if 0 <= event.mouse_x - r.x < r.width and 0 <= event.mouse_y - r.y < r.height}
    return "WINDOW" in under and not under & {"UI", "TOOLS", "HEADER"}


def is_undo(event: bpy.types.Event) -> bool:
    return event.type == "Z" and event.value == "PRESS" and (event.ctrl or event.oskey)


def show(context: bpy.types.Context, item: bpy.types.Object) -> None:
    """Select a new head and frame it: at life size it is a speck in the default view."""
    for other in context.selected_objects:
        other.select_set(False)
    item.select_set(True)
    context.view_layer.objects.active = item
    for area in context.screen.areas if context.screen and not bpy.app.background else ():
        if area.type == "VIEW_3D" and (view := area.spaces.active.region_3d).view_perspective != "CAMERA":
            middle = item.matrix_world @ (sum(map(Vector, item.bound_box), Vector()) / 8)
            view.view_location, view.view_distance = middle, 2.6 * max(item.dimensions)
            view.view_rotation = (0.7071, 0.7071, 0, 0)  # from the front


def ask_for_file(operator: Any, context: bpy.types.Context, default: str = "", confirm: bool = False) -> Outcome:
    """Open the file browser, unless a file was dropped. Then the options are shown if they need to be confirmed."""
    if not operator.filepath:
        operator.filepath = default
        context.window_manager.fileselect_add(operator)
        return {"RUNNING_MODAL"}
    if confirm and not bpy.app.background:
        return context.window_manager.invoke_props_dialog(operator, title=Path(operator.filepath).name)
    return operator.execute(context)


def chosen_path(operator: Any) -> Path:
    if not operator.filepath:
        raise FaceDefError("No file was chosen.")
    return Path(bpy.path.abspath(operator.filepath))


def with_suffix(operator: Any, suffix: str) -> bool:
    """For an operator's `check`, so that the file browser warns of the file that would really be replaced."""
    before, path = operator.filepath, Path(operator.filepath)
    if path.name and not path.is_dir():
        known = path.suffix.lower() in (".csv", ".facetake", suffix)
        operator.filepath = before.removesuffix(path.suffix if known else "") + suffix
    return operator.filepath != before


def show_overlay(draw: Callable[..., None], *arguments: object) -> ExitStack:
    """Draw over the viewport until the stack is closed, which disabling the add-on also does."""
    shown = ExitStack()
    handler = bpy.types.SpaceView3D.draw_handler_add(draw, arguments, "WINDOW", "POST_PIXEL")
    shown.callback(bpy.types.SpaceView3D.draw_handler_remove, handler, "WINDOW")
    editing.enter_context(shown)
    return shown


class QuickOperator(bpy.types.Operator):
    """One that needs no worker."""

    bl_options = {"UNDO"}

    def run(self, context: bpy.types.Context) -> None:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> Outcome:
        def step() -> Outcome:
            self.run(context)
            return {"FINISHED"}

        return reporting(self, step)


class WorkerOperator(bpy.types.Operator):
    """Modal when the user starts it; from a script it returns when the work is done.

    The scene is not touched until the child has succeeded, so stopping leaves it as it was.
    """

    poll_seconds, first_stage = 0.1, "Starting"
    interactive: bpy.props.BoolProperty(options={"HIDDEN", "SKIP_SAVE"})

    def job(self, context: bpy.types.Context, folder: Path) -> dict[str, Any]:
        """The job for facedef.worker, with its input files put in the folder. Empty if there is no long work."""
        raise NotImplementedError

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        """Bring the job's results, which are in the folder, into the scene. On an error, `undo` is run."""
        raise NotImplementedError

    def watch(self, context: bpy.types.Context) -> bool:
        """Called while the job runs. True if the operator shows how it goes, in place of a progress bar."""
        return False

    def wait(self, context: bpy.types.Context) -> None:
        self._worker.wait()

    def stopped(self) -> str:
        return "Stopped; the scene is unchanged."

    def escapes(self) -> bool:
        """Whether Esc stops the job at once."""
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
        with ExitStack() as cleanup:
            folder = Path(tempfile.mkdtemp(prefix="facedef-"))
            cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
            job = self.job(context, folder)
            if not job:
                return self._finish(context, folder, [])
            self._worker = WorkerProcess(folder, job)
            self._worker.stage = self.first_stage
            cleanup.callback(self._worker.close)
            if not self.interactive or bpy.app.background:
                self.wait(context)
                return self._finish(context, folder, self._worker.warnings)
            timer = context.window_manager.event_timer_add(self.poll_seconds, window=context.window)
            # Not in `cancel`, which Blender does not call if the add-on is disabled.
            self._worker.on_close.callback(_tidy_up, timer)
            context.window_manager.modal_handler_add(self)
            cleanup.pop_all()
        return {"RUNNING_MODAL"}

    def _finish(self, context: bpy.types.Context, folder: Path, notes: list[str]) -> Outcome:
        with quietly(), ExitStack() as undo:
            self.finish(context, folder, undo)
            undo.pop_all()
        warn(self, notes)
        return {"FINISHED"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        outcome = {"CANCELLED"}
        try:
            escaped = event.type == "ESC" and event.value == "PRESS"
            if WorkerProcess.running is not self._worker or (escaped and self.escapes()):
                self.report({"INFO"}, self.stopped())
            else:
                outcome = (
                    reporting(self, lambda: self._poll_worker(context)) if event.type == "TIMER" else {"PASS_THROUGH"}
                )
        finally:
            if outcome != {"PASS_THROUGH"}:
                self.cancel(context)
        return outcome

    def _poll_worker(self, context: bpy.types.Context) -> Outcome:
        finished = self._worker.finished()
        at_home = context.scene.session_uid == self._scene
        if finished and at_home and context.mode in {"OBJECT", "POSE"}:
            return self._finish(context, self._worker.folder, self._worker.warnings)
        if not finished and self.watch(context):
            return {"PASS_THROUGH"}
        hint = "Esc stops it" if not finished else "leave Edit Mode to finish" if at_home else "go back to its scene"
        context.workspace.status_text_set(f"FaceDef: {self._worker.status()} ({hint})")
        redraw(context)
        return {"PASS_THROUGH"}

    def cancel(self, context: bpy.types.Context) -> None:
        self._worker.close()


def _tidy_up(timer: bpy.types.Timer) -> None:
    bpy.context.window_manager.event_timer_remove(timer)
    if bpy.context.workspace:
        bpy.context.workspace.status_text_set(None)
    redraw(bpy.context)


def has_video_take(operator: Any, context: bpy.types.Context) -> bool:
    if not any(take.kind == "VIDEO" for take in context.scene.facedef.takes):
        operator.poll_message_set("Track a video first")
        return False
    return is_ready(operator, context)
