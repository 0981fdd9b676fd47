"""Teaching a take."""

from typing import Any

import bpy

from ..animation.timing import Timing
from ..character.selection import selected_character
from .base import List, Section, paragraph


class FACEDEF_UL_sliders(List):
    def draw_row(self, layout: bpy.types.UILayout, item: Any) -> None:
        layout.prop(item, "value", text=item.name, slider=True, translate=False)


def _pupil(context: bpy.types.Context) -> tuple[Any, Any]:
    character = selected_character(context)
    return context.scene.facedef.pupil(character.owner if character else None)


class FACEDEF_PT_teach(Section):
    bl_label = "Teach"
    bl_parent_id = "FACEDEF_PT_result"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return any(take.kind != "SEQUENCE" for take in context.scene.facedef.takes)

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.scene.facedef
        layout = self.layout
        entry, layer = _pupil(context)
        if entry is None:
            paragraph(layout, context, "Select a character that plays a take.", "INFO")
            return
        paragraph(layout, context, "Pose the face as it should look in this frame, then press Teach.", "INFO")
        row = layout.row(align=True)
        row.operator("facedef.suggest_lesson", text="Suggest", icon="NEXT_KEYFRAME")
        row.operator("facedef.teach", icon="CHECKMARK", depress=bool(settings.posed))
        row = layout.row()
        row.prop(settings, "use_sliders")
        if settings.use_sliders:
            row.prop(settings, "slide_both_sides")
            layout.template_list("FACEDEF_UL_sliders", "", settings, "sliders", settings, "active_slider", rows=6)
        column = layout.column(align=True)
        timing = Timing.of(layer) if layer else Timing.of_shot(context.scene)
        for lesson in entry.lessons:
            place = round(timing.on_timeline(lesson.time))
            row = column.row(align=True)
            row.operator("facedef.show_lesson", text=f"Frame {place}: {lesson.parts}").frame = lesson.frame
            row.operator("facedef.remove_lesson", text="", icon="X").frame = lesson.frame
        if entry.lessons and entry.kind == "VIDEO" and not entry.marked:
            layout.operator("facedef.keep_lessons", icon="USER")
