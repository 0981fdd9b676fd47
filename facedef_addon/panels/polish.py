"""Polishing: face controls, offsets, the eye line and blinks."""

import json
from contextlib import suppress
from typing import Any

import bpy

from facedef import FaceDefError

from ..character.selection import active_layer, selected_character
from ..operators.viewport.live import live_stage
from ..properties.scene import BLINK_MARKERS
from .base import Section, Sidebar, paragraph
from .character import character_with_face

MOST_OFFSETS = 4
MOST_BLINKS = 5


def _frames(first: int | None, last: int | None) -> str:
    if first is None:
        return "always" if last is None else f"to {last}"
    return f"from {first}" if last is None else f"{first}–{last}"


def _nearest(rows: list[Any], frames: list[float], frame: int, most: int) -> list[Any]:
    """Those nearest to a frame, in their order."""
    chosen = sorted(range(len(rows)), key=lambda index: abs(frames[index] - frame))[:most]
    return [rows[index] for index in sorted(chosen)]


class FACEDEF_PT_polish(Sidebar):
    bl_label = "Polish"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return character_with_face(context) is not None and not live_stage()

    def draw(self, context: bpy.types.Context) -> None:
        character = selected_character(context)
        assert character is not None
        settings = character.owner.facedef
        row = self.layout.row(align=True)
        if character.handles:
            is_posing = context.mode == "POSE" and context.object == character.handles
            row.operator("facedef.pose_face_controls", icon="POSE_HLT", depress=is_posing)
            row.operator("facedef.remove_face_controls", text="", icon="X")
        else:
            row.operator("facedef.add_face_controls", icon="OUTLINER_OB_ARMATURE")
        if active_layer(context) is None:
            return
        self.layout.operator("facedef.key_pose", text="Key Pose with Ease...", icon="IPO_EASE_IN_OUT")
        row = self.layout.row(align=True)
        row.prop(settings, "reduce_keys")
        if settings.reduce_keys:
            row.prop(settings, "tolerance", text="mm")
        self._draw_offsets(context, json.loads(settings.offsets or "[]"))

    def _draw_offsets(self, context: bpy.types.Context, rows: list[Any]) -> None:
        if not rows:
            paragraph(self.layout, context, "Pose the face and key it. Your changes stay, as offsets.", "INFO")
            return
        now = context.scene.frame_current
        nearest = [
            min(max(now, now if first is None else first), now if last is None else last) for _, first, last in rows
        ]
        column = self.layout.column(align=True)
        column.label(text="Your offsets", icon="KEYTYPE_KEYFRAME_VEC")
        for name, first, last in _nearest(rows, nearest, now, MOST_OFFSETS):
            row = column.row()
            row.label(text=f"{name} {_frames(first, last)}", translate=False)
            button = row.operator("facedef.clear_offsets", text="", icon="X", emboss=False)
            button.control = name
            if first is not None:
                button.start = first
            if last is not None:
                button.end = last
        if len(rows) > MOST_OFFSETS:
            column.label(text=f"and {len(rows) - MOST_OFFSETS} more, further from this frame")
        self.layout.operator("facedef.clear_offsets", text="Clear Offsets in a Range...")


class FACEDEF_PT_eyes(Section):
    bl_label = "Blinks and Eye Line"
    bl_parent_id = "FACEDEF_PT_polish"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return active_layer(context) is not None

    def draw(self, context: bpy.types.Context) -> None:
        from ..animation.polish import blinks

        layer = active_layer(context)
        self.layout.label(text=f"Of the layer “{layer.take}”", translate=False)
        self.layout.prop(layer, "look_at")
        layers = context.scene.facedef.layers_of(layer.character)
        if layer.look_at and any(other.look_at != layer.look_at for other in layers if not other.is_background):
            self.layout.operator("facedef.share_parts", text="All Layers").part = "look_at"
        elif layer.blend == "FILL" and not layer.look_at:
            paragraph(self.layout, context, "While this is empty, the eyes keep the last line's Look At.", "INFO")
        row = self.layout.row(align=True)
        row.operator("facedef.add_blink", icon="ADD")
        is_shown = BLINK_MARKERS in context.scene
        row.operator("facedef.show_blinks", text="", icon="MARKER_HLT", depress=is_shown).show = not is_shown
        with suppress(FaceDefError):  # a damaged take is reported when it is used
            self._draw_blinks(context, blinks.frames_of(layer))

    def _draw_blinks(self, context: bpy.types.Context, frames: list[int]) -> None:
        column = self.layout.column(align=True)
        for frame in _nearest(frames, list(frames), context.scene.frame_current, MOST_BLINKS):
            row = column.row(align=True)
            row.operator("facedef.go_to_frame", text=f"Blink at {frame}").frame = frame
            row.operator("facedef.move_blink", text="Move...").frame = frame
            row.operator("facedef.remove_blink", text="", icon="X").frame = frame
        if len(frames) > MOST_BLINKS:
            column.label(text=f"and {len(frames) - MOST_BLINKS} more, further from this frame")
        elif not frames:
            column.label(text="No blinks in this layer")
