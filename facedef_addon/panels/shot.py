"""Checking a take against its footage, and fixing it."""

from typing import Any

import bpy

from ..character.selection import active_layer
from .base import Section, paragraph

MOST_LISTED = 12


class FACEDEF_PT_shot(Section):
    bl_label = "Check and Fix"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        settings = context.scene.facedef
        return bool(settings.shot.take_uid) or any(take.kind == "VIDEO" for take in settings.takes)

    def draw(self, context: bpy.types.Context) -> None:
        settings, layout = context.scene.facedef, self.layout
        entry = next((take for take in settings.takes if take.uid and take.uid == settings.shot.take_uid), None)
        wanted = settings.checked_take(active_layer(context))
        if wanted and wanted != entry and wanted.kind == "VIDEO":
            layout.label(text=wanted.name, icon="FILE_MOVIE", translate=False)
            layout.operator("facedef.setup_shot", icon="CAMERA_DATA").take = wanted.name
            layout.prop(wanted, "video")
        elif entry is None:
            paragraph(layout, context, "Highlight a layer that was tracked from a video.", "INFO")
        if entry is not None:
            self._draw_fixes(settings.shot, entry)
        elif settings.shot.take_uid:
            layout.operator("facedef.close_shot", icon="X")

    def _draw_fixes(self, shot: Any, entry: Any) -> None:
        layout = self.layout
        row = layout.row()
        row.label(text=entry.name, icon="CAMERA_DATA", translate=False)
        row.operator("facedef.close_shot", text="", icon="X")
        row = layout.row()
        row.enabled = shot.doubts > 0
        text = f"Next Doubtful ({shot.doubts})" if shot.doubts else "Nothing Is Doubtful"
        row.operator("facedef.next_doubt", text=text, icon="NEXT_KEYFRAME")
        if entry.marked:
            layout.operator("facedef.mark_face", text="Mark This Frame", icon="TRACKER").take = entry.name
        row = layout.row(align=True)
        row.operator("facedef.edit_pins", icon="PINNED")
        if entry.unrefined:
            row.operator("facedef.refine", icon="FILE_REFRESH", depress=True)
        layout.operator("facedef.ignore_range", icon="IPO_EASE_IN_OUT")
        rows = [
            ("pin", index, f"{pin.part or 'Pin'} at {shot.place(pin.frame)}", "PINNED")
            for index, pin in enumerate(entry.pins)
        ]
        for index, each in enumerate(entry.ignored):
            rows.append(("ignored", index, f"Ignored {shot.place(each.first)} to {shot.place(each.last)}", "HIDE_ON"))
        column = layout.column(align=True)
        for kind, index, label, icon in rows[-MOST_LISTED:]:
            row = column.row()
            row.label(text=label, icon=icon)
            setattr(row.operator("facedef.remove_fix", text="", icon="X", emboss=False), kind, index)
