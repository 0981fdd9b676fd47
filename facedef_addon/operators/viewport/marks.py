"""Marking a face on the footage. The editor draws the pictures itself, so the scene is not touched."""

import json
from typing import TYPE_CHECKING, cast

import bpy
from bpy.props import StringProperty

from facedef import FaceDefError

from ..base import Outcome, is_over_view, is_undo, redraw, show_overlay, viewport_region

if TYPE_CHECKING:
    from ...shot.marking import MarkSheet

GRAB_RADIUS = 7  # pixels; small, since the lips' markers lie close together
STEPS = {"LEFT_ARROW": -1, "RIGHT_ARROW": 1, "DOWN_ARROW": -10, "UP_ARROW": 10}
ZOOMS = {"WHEELUPMOUSE": 1.25, "WHEELDOWNMOUSE": 0.8, "NUMPAD_PLUS": 1.25, "NUMPAD_MINUS": 0.8}


class FACEDEF_OT_edit_marks(bpy.types.Operator):
    """Click the markers on the footage, then press Enter to track"""

    bl_idname = "facedef.edit_marks"
    bl_label = "Edit Marks"
    bl_options = {"INTERNAL"}

    take: StringProperty(description="The take to track again, if any", options={"HIDDEN", "SKIP_SAVE"})

    sheet = cast("MarkSheet | None", None)  # put here by Mark a Face, for as long as the editor runs

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return cls.sheet is not None and context.area is not None and context.area.type == "VIEW_3D"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        from .mark_view import MarkView

        assert self.sheet is not None
        self._area = context.area
        self._region = viewport_region(context.area)
        self._view = MarkView(self.sheet, self._area)
        self._held = ""
        self._shown = show_overlay(self._view.draw)
        self._shown.callback(setattr, FACEDEF_OT_edit_marks, "sheet", None)
        space = self._area.spaces.active
        for owner, name in (
            (space, "show_region_ui"),
            (space, "show_region_toolbar"),
            (space, "show_gizmo"),
            (space.overlay, "show_text"),
        ):
            self._shown.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, False)
        context.window_manager.modal_handler_add(self)
        redraw(context)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        sheet = self.sheet
        pressed = event.value == "PRESS"
        if sheet is None or (event.type == "ESC" and pressed):
            self.cancel(context)
            return {"CANCELLED"}
        if event.type.startswith("TIMER"):
            return {"PASS_THROUGH"}
        redraw(context)
        if event.type in {"RET", "NUMPAD_ENTER"} and pressed:
            return self._track(context, sheet)
        mouse = event.mouse_x - self._region.x, event.mouse_y - self._region.y
        if event.type in {"LEFTMOUSE", "MIDDLEMOUSE"} and event.value == "RELEASE":
            self._held = ""
        elif event.type == "MOUSEMOVE":
            self._drag(sheet, mouse)
        elif event.type in {"TRACKPADPAN", "TRACKPADZOOM"}:
            moved = event.mouse_x - event.mouse_prev_x, event.mouse_y - event.mouse_prev_y
            self._view.pan(moved) if event.type == "TRACKPADPAN" else self._view.zoom(1.01 ** moved[0], mouse)
        elif pressed and (is_over_view(self._area, event) or not event.type.endswith("MOUSE")):
            self._press(sheet, event, mouse)
        self._mouse = mouse
        return {"RUNNING_MODAL"}

    def _press(self, sheet: "MarkSheet", event: bpy.types.Event, mouse: tuple[int, int]) -> None:
        view = self._view
        reach = GRAB_RADIUS * bpy.context.preferences.system.ui_scale / self._view.scale
        under = sheet.nearest(view.to_footage(mouse), reach * (1 if sheet.next else 2))
        view.problem = ""
        if event.type == "MIDDLEMOUSE" or (event.type == "LEFTMOUSE" and event.alt):
            self._held = "view"
        elif event.type == "LEFTMOUSE" and view.frame_at(mouse, anywhere=False) is not None:
            self._held = "time"
        elif event.type == "LEFTMOUSE" and (name := under if event.shift else sheet.next or under):
            sheet.checkpoint()
            self._held = name
        elif event.type in STEPS:
            sheet.step(STEPS[event.type])
        elif event.type in ZOOMS:
            view.zoom(ZOOMS[event.type], mouse)
        elif event.type == "H" and (name := sheet.next or under):
            sheet.checkpoint()
            sheet.put(name, None)
        elif event.type in {"X", "RIGHTMOUSE"} and under:
            sheet.remove(under)
        elif event.type == "DEL":
            sheet.remove()
        elif event.type == "BACK_SPACE" or is_undo(event):
            sheet.undo()
        self._mouse = mouse
        self._drag(sheet, mouse)

    def _drag(self, sheet: "MarkSheet", mouse: tuple[int, int]) -> None:
        if self._held == "view":
            self._view.pan((mouse[0] - self._mouse[0], mouse[1] - self._mouse[1]))
        elif self._held == "time":
            sheet.go_to(self._view.frame_at(mouse, anywhere=True) or 0)
        elif self._held:
            sheet.put(self._held, self._view.to_footage(mouse))

    def _track(self, context: bpy.types.Context, sheet: "MarkSheet") -> Outcome:
        try:
            marks = json.dumps(sheet.marks())
        except FaceDefError as error:
            self._view.problem = str(error)
            return {"RUNNING_MODAL"}
        self.cancel(context)
        try:
            if self.take:
                bpy.ops.facedef.track_again("EXEC_DEFAULT", True, take=self.take, clicks=marks, interactive=True)
            else:
                bpy.ops.facedef.track_video(
                    "EXEC_DEFAULT", True, filepath=str(sheet.video), clicks=marks, interactive=True
                )
        except RuntimeError as error:
            self.report({"ERROR"}, str(error).removeprefix("Error: ").strip())
        return {"FINISHED"}

    def cancel(self, context: bpy.types.Context) -> None:
        self._shown.close()
        redraw(context)
