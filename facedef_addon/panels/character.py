"""The selected character's binding, and the takes that can go onto it."""

import textwrap
from typing import Any

import bpy

from ..scene.selection import selected_character
from .base import Section

LETTER_WIDTH = 6.4  # pixels, for wrapping labels


def paragraph(layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: str) -> None:
    letters = int((context.region.width / context.preferences.system.ui_scale - 75) / LETTER_WIDTH)
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(textwrap.wrap(text, max(letters, 12))):
        column.label(text=line, icon="BLANK1" if number else icon, translate=False)


class FACEDEF_PT_character(Section):
    bl_label = "Character"
    bl_options = set()

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return selected_character(context) is not None

    def draw(self, context: bpy.types.Context) -> None:
        character, layout = selected_character(context), self.form()
        assert character is not None
        settings = character.owner.facedef
        if not settings.fingerprint:
            paragraph(
                layout,
                context,
                "Not bound yet; Track Video does that. Deselect everything to get the built-in head.",
                "UNLINKED",
            )
        elif settings.vertex_count != character.vertex_count:
            paragraph(layout, context, "The mesh has changed, and will be bound again.", "ERROR")
        else:
            paragraph(layout, context, settings.fit or "Matched by names", "ERROR" if settings.poor else "CHECKMARK")
            paragraph(layout, context, f"Moves by {settings.ways}", "SHAPEKEY_DATA")
            for note in settings.notes.splitlines():
                paragraph(layout, context, note, "INFO")
        layout.prop(settings, "drive")
        if character.meshes and settings.drive in {"AUTO", "NEW", "EIGEN"}:
            layout.prop_search(
                settings,
                "vertex_group",
                context.object if context.object in character.meshes else character.meshes[0],
                "vertex_groups",
            )
        layout.operator("facedef.bind", text="Bind Again" if settings.fingerprint else "Bind", icon="LINKED")
        row = layout.row(align=True)
        row.operator("facedef.edit_markers", icon="PIVOT_CURSOR")
        if settings.markers:
            row.operator("facedef.clear_markers", text="", icon="X")
        layout.operator("facedef.generate_keys", icon="SHAPEKEY_DATA")


class FACEDEF_UL_takes(bpy.types.UIList):
    def draw_item(
        self,
        context: bpy.types.Context,
        layout: bpy.types.UILayout,
        data: Any,
        item: Any,
        icon: int,
        active: Any,
        name: str,
    ) -> None:
        row = layout.split(factor=0.72)
        row.prop(item, "name", text="", emboss=False, icon="ACTION")
        row.label(text=item.summary)


class FACEDEF_PT_takes(Section):
    bl_label = "Takes"

    def draw(self, context: bpy.types.Context) -> None:
        settings, row = context.scene.facedef, self.layout.row()
        row.template_list("FACEDEF_UL_takes", "", settings, "takes", settings, "active_take", rows=3)
        buttons = row.column(align=True)
        buttons.operator("facedef.import_take", text="", icon="IMPORT")
        buttons.operator("facedef.remove_take", text="", icon="REMOVE")
        self.layout.operator("facedef.bake", icon="KEYINGSET")
