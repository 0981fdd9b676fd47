"""What all operators share: one error becomes one report."""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import bpy
from mathutils import Vector

from facedef import FaceDefError, FaceDefWarning
from facedef.support.logs import logger

from ..character.selection import selected_character
from ..common.host import systems
from ..common.work import Work
from ..common.worker_process import WorkerProcess

Outcome = set[str]
editing = ExitStack()  # what editors in the viewport have set up


def is_ready(operator: Any, context: bpy.types.Context) -> bool:
    """A poll that says why a button is disabled."""
    if systems.damage:
        operator.poll_message_set(systems.damage[0])
    elif WorkerProcess.running or Work.paused:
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
        logger.info("%s: %s", operator.bl_idname, error)
        if not getattr(operator, "answers", lambda _: False)(error):
            operator.report({"ERROR"}, str(error))
    except OSError as error:  # of the temporary files; the user's own give a FaceDefError
        operator.report({"ERROR"}, f"FaceDef cannot use the folder {tempfile.gettempdir()}: {error.strerror or error}.")
    except Exception:
        logger.exception("Unexpected error in %s", operator.bl_idname)
        raise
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


def redraw_twice(context: bpy.types.Context) -> None:
    """When a panel has changed its height, Blender first draws its sub-panels in their old places."""
    redraw(context)
    if not bpy.app.background:
        bpy.app.timers.register(lambda: redraw(bpy.context), first_interval=0.2)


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
            view.view_location = middle
            view.view_distance = 2.6 * max(item.dimensions)
            view.view_rotation = (0.7071, 0.7071, 0, 0)  # from the front


def frame_timelines(context: bpy.types.Context) -> None:
    """Show the scene's whole range in them."""
    areas = context.screen.areas if context.screen and not bpy.app.background else ()
    for area in (area for area in areas if area.ui_type == "TIMELINE"):
        with context.temp_override(area=area, region=viewport_region(area)):
            bpy.ops.anim.scene_range_frame()


def open_sidebar(area: bpy.types.Area | None) -> None:
    """On FaceDef's tab, which can be chosen only once the sidebar has been drawn."""

    def choose_tab() -> None:
        areas = (each for window in bpy.context.window_manager.windows for each in window.screen.areas if each == area)
        for region in (region for each in areas for region in each.regions if region.type == "UI"):
            with suppress(TypeError, AttributeError):
                region.active_panel_category = "FaceDef"
            region.tag_redraw()

    if area and area.type == "VIEW_3D" and not bpy.app.background:
        area.spaces.active.show_region_ui = True
        bpy.app.timers.register(choose_tab, first_interval=0.5)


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
    before = operator.filepath
    path = Path(operator.filepath)
    if path.name and not path.is_dir():
        known = path.suffix.lower() in (".csv", ".facetake", ".glb", ".fbx", ".usdz", ".vrma", suffix)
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
            redraw_twice(context)
            return {"FINISHED"}

        return reporting(self, step)


def has_video_take(operator: Any, context: bpy.types.Context) -> bool:
    if not any(take.kind == "VIDEO" for take in context.scene.facedef.takes):
        operator.poll_message_set("Track a video first")
        return False
    return is_ready(operator, context)
