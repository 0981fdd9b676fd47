"""Dragging landmarks in the viewport."""

from typing import Any

import bpy
from bpy_extras import view3d_utils

from ..base import Outcome, is_over_view, is_undo, redraw, reporting, show_overlay, viewport_region
from ..checking.shot import has_shot

GRAB_RADIUS = 14  # pixels


def _show_wire(shown: bool) -> None:
    if (shot := bpy.context.scene.facedef.shot).face:
        shot.face.hide_viewport = not (shown and shot.show_fit)


class FACEDEF_OT_edit_pins(bpy.types.Operator):
    """Drag landmarks to where they belong, in any frames. The face follows"""

    bl_idname = "facedef.edit_pins"
    bl_label = "Drag Pins"
    bl_options = {"UNDO", "INTERNAL"}

    running = False

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return (
            not cls.running and context.area is not None and context.area.type == "VIEW_3D" and has_shot(cls, context)
        )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        from ...shot.pins import PinEditor
        from ...shot.views import footage_area
        from .overlay import draw_pins

        self._editor = PinEditor()
        FACEDEF_OT_edit_pins.running = True
        self._area = footage_area(context.screen) or context.area
        self._held: int | None = None
        self._region = viewport_region(self._area)
        self._region.data.view_perspective = "CAMERA"
        self._shown = show_overlay(draw_pins, self._editor, self._region)
        self._shown.callback(setattr, FACEDEF_OT_edit_pins, "running", False)
        self._shown.callback(_show_wire, True)
        _show_wire(False)
        context.window_manager.modal_handler_add(self)
        redraw(context)
        return {"RUNNING_MODAL"}

    def _nearest(self, context: bpy.types.Context, mouse: tuple[int, int]) -> int | None:
        import numpy as np

        from ...shot import fixes
        from ...shot.pins import GRIPS
        from .overlay import on_screen

        _, places, pinned = fixes.handles(context.scene)
        marks = np.r_[np.array(pinned, int), GRIPS]
        distances = np.linalg.norm(on_screen(self._region, places[marks]) - mouse, axis=1)
        return (
            int(marks[distances.argmin()])
            if distances.min() < GRAB_RADIUS * context.preferences.system.ui_scale
            else None
        )

    def _drag(self, context: bpy.types.Context, landmark: int, mouse: tuple[int, int]) -> None:
        import numpy as np

        from ...shot import fixes

        depth: Any = fixes.handles(context.scene)[0][landmark].tolist()
        point = view3d_utils.region_2d_to_location_3d(self._region, self._region.data, mouse, depth)
        self._editor.drag(context.scene, landmark, fixes.pixel_of(context.scene, np.array(point)))

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        shot = context.scene.facedef.shot
        there = shot.take_uid and shot.camera and self._area in context.screen.areas[:]
        outcome = reporting(self, lambda: self._answer(context, event)) if there else {"FINISHED"}
        if outcome & {"FINISHED", "CANCELLED"}:
            self.cancel(context)
        return outcome

    def _answer(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        mouse = (event.mouse_x - self._region.x, event.mouse_y - self._region.y)
        pressed = event.value == "PRESS"
        if event.type == "MOUSEMOVE" and self._held is not None:
            self._drag(context, self._held, mouse)
        elif event.type == "LEFTMOUSE" and event.value == "RELEASE" and self._held is not None:
            self._held = None
            self._editor.let_go(context.scene)
        elif event.type in {"ESC", "RET", "NUMPAD_ENTER"} and pressed:
            self._editor.let_go(context.scene)
            return {"FINISHED"}
        elif is_undo(event):  # Blender's own would take back the step before the editor's, and all drags with it
            self._held = None
            if not event.shift:
                self._editor.undo(context.scene)
        elif not (pressed and is_over_view(self._area, event)) or event.alt:
            return {"PASS_THROUGH"}  # so that the timeline and the panel stay usable
        elif event.type == "LEFTMOUSE":
            self._held = self._nearest(context, mouse)
        elif event.type in {"X", "DEL", "RIGHTMOUSE"}:
            self._editor.remove(context.scene, self._nearest(context, mouse))
        else:
            return {"PASS_THROUGH"}
        redraw(context)
        return {"RUNNING_MODAL"}

    def cancel(self, context: bpy.types.Context) -> None:
        self._shown.close()
        redraw(context)
