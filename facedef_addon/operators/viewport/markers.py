"""Placing and moving the markers in the viewport."""

from typing import TYPE_CHECKING, cast

import bpy

from ...character.selection import selected_character
from ..base import Outcome, has_character, is_over_view, is_undo, redraw, reporting, show_overlay, viewport_region

if TYPE_CHECKING:
    from ...character.markers import MarkerEditor


class FACEDEF_OT_edit_markers(bpy.types.Operator):
    """Show FaceDef where the eyes, nose, mouth and chin are, then bind by them"""

    bl_idname = "facedef.edit_markers"
    bl_label = "Edit Markers"
    bl_options = {"UNDO", "INTERNAL"}

    editor = cast("MarkerEditor | None", None)  # while it runs; Blender would take an annotation for a property

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return (
            cls.editor is None
            and context.area is not None
            and context.area.type == "VIEW_3D"
            and has_character(cls, context)
        )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return reporting(self, lambda: self._start(context))

    def _start(self, context: bpy.types.Context) -> Outcome:
        from ...character.markers import MarkerEditor
        from .overlay import draw_markers

        character = selected_character(context)
        assert character is not None
        FACEDEF_OT_edit_markers.editor = editor = MarkerEditor(character)
        self._area = context.area
        self._held: str | None = None
        self._region = viewport_region(context.area)
        self._shown = show_overlay(draw_markers, editor)
        self._shown.callback(setattr, FACEDEF_OT_edit_markers, "editor", None)
        self._shown.callback(editor.close)
        context.window_manager.modal_handler_add(self)
        redraw(context)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        editor = self.editor
        if editor is None:  # the add-on has closed it
            return {"CANCELLED"}
        mouse = (event.mouse_x - self._region.x, event.mouse_y - self._region.y)
        pressed = event.value == "PRESS"
        redraw(context)
        if event.type == "LEFTMOUSE" and pressed and is_over_view(self._area, event) and not event.alt:
            self._held = editor.grab(self._region, mouse)
        elif event.type == "MOUSEMOVE" and self._held:
            editor.move(self._held, self._region, mouse)
        elif event.type == "LEFTMOUSE" and event.value == "RELEASE":
            self._held = None
        elif event.type == "X" and pressed:
            editor.mirror = not editor.mirror
        elif is_undo(event) and not event.shift:
            self._held = None
            editor.undo()
        elif event.type == "BACK_SPACE" and pressed:
            editor.take_back()
        elif event.type in {"RET", "NUMPAD_ENTER"} and pressed and editor.next is None:
            editor.save()
            self.cancel(context)
            bpy.ops.facedef.bind("INVOKE_DEFAULT")
            return {"FINISHED"}
        elif event.type in {"ESC", "RIGHTMOUSE"} and pressed:
            self.cancel(context)
            return {"CANCELLED"}
        elif event.alt or event.type.startswith(
            ("MIDDLEMOUSE", "WHEEL", "NUMPAD", "TRACKPAD", "NDOF", "MOUSEMOVE", "TIMER")
        ):
            return {"PASS_THROUGH"}  # the view may move, but nothing may change the character
        return {"RUNNING_MODAL"}

    def cancel(self, context: bpy.types.Context) -> None:
        self._shown.close()


class FACEDEF_OT_clear_markers(bpy.types.Operator):
    """Remove the markers, so that Bind looks for the face by itself"""

    bl_idname = "facedef.clear_markers"
    bl_label = "Clear Markers"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_character(cls, context)

    def execute(self, context: bpy.types.Context) -> Outcome:
        if character := selected_character(context):
            character.owner.facedef.markers.clear()
        return {"FINISHED"}
