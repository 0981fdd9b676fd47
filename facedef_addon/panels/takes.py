"""The takes in the file: getting them in and out, retargeting, and training on them."""

from typing import Any

import bpy

from ..operators.retarget import WHAT
from .base import List, Section, paragraph
from .thumbnails import icon_of

KINDS = {
    "VIDEO": "from a video",
    "VOICE": "from a voice",
    "SEQUENCE": "mesh sequence",
    "WEIGHTS": "ARKit weights",
    "WEIGHTS_AND_SOUND": "weights and sound",
}


class FACEDEF_UL_takes(List):
    def draw_row(self, layout: bpy.types.UILayout, item: Any) -> None:
        layout.template_icon(icon_value=icon_of(item), scale=2)
        column = layout.column(align=True)
        column.prop(item, "name", text="", emboss=False)
        column.label(text=f"  {item.summary}, {KINDS[item.kind]}")


class FACEDEF_PT_takes(Section):
    bl_label = "Takes"
    bl_parent_id = "FACEDEF_PT_main"

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.scene.facedef
        if settings.takes:
            self._draw_takes(settings)
        column = self.layout.column(align=True)
        column.operator("facedef.import_sequence", icon="MESH_DATA")
        column.operator("facedef.import_take", text="Import Take or Capture", icon="IMPORT")

    def _draw_takes(self, settings: Any) -> None:
        row = self.layout.row()
        row.template_list("FACEDEF_UL_takes", "", settings, "takes", settings, "active_take", rows=1, maxrows=4)
        buttons = row.column(align=True)
        buttons.operator("facedef.export_take", text="", icon="EXPORT")
        buttons.operator("facedef.remove_take", text="", icon="REMOVE")
        if settings.active_take < len(settings.takes) and (details := settings.takes[settings.active_take].details):
            self.layout.label(text=details, icon="SHAPEKEY_DATA")
        if (take := settings.highlighted_take()) and take.performer:
            self.layout.label(text=take.performer, icon="USER", translate=False)
        if take and take.kind == "VIDEO":
            self.layout.prop(take, "video")
        if take and take.recording:
            self.layout.prop(take, "recording")
        if take and take.kind == "WEIGHTS":
            self.layout.operator("facedef.give_sound", icon="SPEAKER")
        if take and take.captured:
            self.layout.operator("facedef.add_own_head", icon="MESH_MONKEY")
            self.layout.operator("facedef.performer_from_take", text="Make It a Performer", icon="USER")
        self.layout.operator("facedef.bake", text="Play on Character", icon="KEYINGSET").mix = False


class FACEDEF_PT_retarget(Section):
    bl_label = "Retarget"
    bl_parent_id = "FACEDEF_PT_more"

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(context.scene.facedef, "source")
        self.layout.label(text="To the selected character:")
        column = self.layout.column(align=True)
        for (name, label, _), icon in zip(WHAT, ("ACTION", "SHAPEKEY_DATA", "MONKEY"), strict=True):
            column.operator("facedef.retarget", text=label, icon=icon).what = name


class FACEDEF_PT_train(Section):
    bl_label = "Train a Model"
    bl_parent_id = "FACEDEF_PT_more"

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.scene.facedef
        column = self.layout.column(align=True)
        if not settings.takes:
            paragraph(self.layout, context, "Import your sequences or Live Link takes under Takes first.", "INFO")
        for take in settings.takes:
            column.prop(take, "train", text=take.name, translate=False)
        self.layout.operator("facedef.train", icon="OUTLINER_OB_LIGHTPROBE")
        if settings.training_report:
            summary, *errors = settings.training_report.splitlines()
            paragraph(self.layout, context, summary, "CHECKMARK")
            table = self.layout.column(align=True)
            table.scale_y = 0.8
            for line in errors:
                table.label(text=line.strip(), icon="BLANK1")
