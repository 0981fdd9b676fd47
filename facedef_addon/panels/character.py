"""The selected character's binding."""

import bpy

from ..character.selection import selected_character
from .base import Section, paragraph


class FACEDEF_PT_character(Section):
    bl_label = "Character"
    bl_options = set()

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return (character := selected_character(context)) is not None and not character.is_faceless

    def draw(self, context: bpy.types.Context) -> None:
        character, layout = selected_character(context), self.form()
        assert character is not None
        settings = character.owner.facedef
        if not settings.fingerprint:
            paragraph(
                layout,
                context,
                "Not bound yet; Track Video or Live does that. Deselect everything to get the built-in head.",
                "UNLINKED",
            )
        elif settings.vertex_count != character.vertex_count:
            paragraph(layout, context, "The mesh has changed, and will be bound again.", "ERROR")
        else:
            paragraph(layout, context, settings.fit or "Matched by names", "ERROR" if settings.poor else "CHECKMARK")
            paragraph(layout, context, f"Moves by {settings.ways}", "SHAPEKEY_DATA")
            for note in settings.notes.splitlines():
                paragraph(layout, context, note, "INFO")
            if settings.sealed:
                layout.operator("facedef.open_lips", icon="MOD_EDGESPLIT")
        layout.prop(settings, "drive")
        if settings.rigged_as not in {"", settings.drive}:
            paragraph(layout, context, "The character still moves the earlier way.", "TIME")
            mixed = context.scene.facedef.layers_of(character.owner)
            layout.operator("facedef.update_mix" if mixed else "facedef.bind", text="Apply Drive", icon="FILE_REFRESH")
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
