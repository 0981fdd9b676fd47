"""The table of expressions: what each of the 52 moves on the selected character."""

from typing import Any

import bpy

from ..character.selection import selected_character
from .base import List, paragraph
from .character import CharacterSection

EXPRESSIONS = 52
ROOM_FOR_BOTH = 380  # pixels of the sidebar; in a narrower one, a second column would cut the names short


def _preview(layout: bpy.types.UILayout, row: Any, text: str) -> None:
    shown = bpy.context.scene.facedef
    is_shown = shown.previewed == row.id_data and shown.previewed_row == row.name
    icon = "HIDE_OFF" if is_shown else "HIDE_ON"
    layout.operator("facedef.preview_expression", text=text, icon=icon, depress=is_shown).expression = row.name


def draw_artists_sliders(layout: bpy.types.UILayout, settings: Any) -> None:
    """Those for which the character has shapes. Their rows come after the 52."""
    are_spoken = {row.name.startswith("viseme") for row in settings.expressions[EXPRESSIONS:] if row.moves}
    column = layout.column(align=True)
    for name, is_spoken in (("visemes", True), ("emotion", False)):
        if is_spoken in are_spoken:
            column.prop(settings, name)


class FACEDEF_UL_expressions(List):
    def draw_row(self, layout: bpy.types.UILayout, item: Any) -> None:
        layout.prop(item, "enabled", text="")
        names = layout.row()
        names.active = item.enabled and bool(item.moves)
        names.label(text=item.name, translate=False)
        is_wide = bpy.context.region.width / bpy.context.preferences.system.ui_scale > ROOM_FOR_BOTH
        if is_wide or item.key or item.pose:
            names.label(text=item.moves or "nothing", translate=False)
        if item.scale != 1:
            scale = layout.row()
            scale.alignment = "RIGHT"
            scale.label(text=f"×{item.scale:.2g}")
        _preview(layout, item, "")


class FACEDEF_PT_expressions(CharacterSection):
    bl_label = "Expressions"

    def draw(self, context: bpy.types.Context) -> None:
        character = selected_character(context)
        layout = self.layout
        assert character is not None
        settings = character.owner.facedef
        if not (settings.plan and settings.expressions):
            paragraph(layout, context, "Bind the character to see and change what each expression moves.", "INFO")
            layout.operator("facedef.bind", icon="LINKED")
            return
        layout.template_list(
            "FACEDEF_UL_expressions", "", settings, "expressions", settings, "active_expression", rows=5
        )
        row = settings.expressions[min(settings.active_expression, len(settings.expressions) - 1)]
        box = layout.box().column()
        box.label(
            text=f"Moves: {'your pose' if row.pose else row.moves or 'nothing'}", icon="SHAPEKEY_DATA", translate=False
        )
        scale = box.row()
        scale.prop(row, "scale", slider=True)
        sides = scale.row()
        sides.active = row.name.endswith(("Left", "Right"))
        sides.prop(settings, "both_sides")
        box.prop(row, "key", icon="SHAPEKEY_DATA", placeholder="Automatic")
        box.operator("facedef.pose_expression", icon="POSE_HLT")
        buttons = box.row(align=True)
        _preview(buttons, row, "Preview")
        buttons.operator("facedef.reset_expression", icon="LOOP_BACK")
        files = layout.row(align=True)
        files.operator("facedef.save_expressions", icon="EXPORT")
        files.operator("facedef.load_expressions", icon="IMPORT")
