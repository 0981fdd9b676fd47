"""On which character: the selection, its head's motion, and its binding."""

import bpy

from ..character.selection import Character, active_layer, selected_character
from ..operators.viewport.live import live_stage
from .base import Section, Sidebar, paragraph


def character_with_face(context: bpy.types.Context) -> Character | None:
    character = selected_character(context)
    return None if character is None or character.is_faceless else character


class FACEDEF_PT_character(Sidebar):
    bl_label = "On Which Character"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        if character := character_with_face(context):
            self._draw_state(context, character)
        else:
            plain = selected_character(context)
            cause = f"{plain.name} has no face" if plain else "No character is selected"
            paragraph(layout, context, f"{cause}, so a new built-in head will perform.", "INFO")
            layout.operator("facedef.add_head", icon="USER")
        shown = (not live_stage() and active_layer(context)) or context.scene.facedef
        row = layout.row()
        row.prop(shown, "head_motion")
        (right := row.row()).active = shown.head_motion
        right.prop(shown, "head_translation")

    def _draw_state(self, context: bpy.types.Context, character: Character) -> None:
        settings = character.owner.facedef
        layout = self.layout
        layout.label(
            text=character.name, icon="OUTLINER_OB_ARMATURE" if character.armature else "MONKEY", translate=False
        )
        if settings.fingerprint and settings.vertex_count != character.vertex_count:
            paragraph(layout, context, "The mesh has changed, and will be bound again.", "ERROR")
        elif settings.poor:
            paragraph(layout, context, settings.fit, "ERROR")
            layout.operator("facedef.edit_markers", icon="PIVOT_CURSOR")
        if settings.sealed:
            layout.operator("facedef.open_lips", icon="MOD_EDGESPLIT")
        elif settings.hollow and "new keys" in settings.ways:
            layout.operator("facedef.open_lips", text="Add Teeth and Eyes...", icon="MOD_EDGESPLIT")
        if settings.rigged_as not in {"", settings.drive}:
            paragraph(layout, context, "The new Drive is not in use yet. Press Apply Drive.", "TIME")
            mixed = context.scene.facedef.layers_of(character.owner)
            layout.operator("facedef.update_mix" if mixed else "facedef.bind", text="Apply Drive", icon="FILE_REFRESH")


class CharacterSection(Section):
    bl_parent_id = "FACEDEF_PT_character"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return character_with_face(context) is not None


class FACEDEF_PT_binding(CharacterSection):
    bl_label = "How It Moves"

    def draw(self, context: bpy.types.Context) -> None:
        character = selected_character(context)
        layout = self.form()
        assert character is not None
        settings = character.owner.facedef
        if not settings.fingerprint:
            paragraph(layout, context, "Not bound yet; Track Video or Live does that.", "UNLINKED")
        elif settings.vertex_count == character.vertex_count:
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
