"""The buttons of the table of expressions."""

from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty

from facedef import FaceDefError
from facedef.common.output import Output

from ..character.selection import Character, selected_character
from ..properties.take import RELATIVE
from .base import Outcome, QuickOperator, ask_for_file, chosen_path, has_character, warn, with_suffix

SUFFIX = ".facetable"


class TableOperator(QuickOperator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        character = selected_character(context)
        if character and not (character.owner.facedef.plan and character.owner.facedef.expressions):
            cls.poll_message_set("Bind the character first")
            return False
        return has_character(cls, context)

    @staticmethod
    def character(context: bpy.types.Context) -> Character:
        character = selected_character(context)
        assert character is not None
        return character

    def change(self, context: bpy.types.Context, rows: dict[str, Any]) -> None:
        from ..animation import mixer
        from ..character.controls import table

        table.put(self.character(context).owner, rows)
        mixer.on_table(context.scene, self.character(context).owner, dragged=False)


class RowOperator(TableOperator):
    expression: StringProperty(name="Expression", options={"HIDDEN", "SKIP_SAVE"})

    def row(self, context: bpy.types.Context) -> Any:
        """By default the highlighted one."""
        settings = self.character(context).owner.facedef
        if self.expression and self.expression not in settings.expressions:
            raise FaceDefError(f"{self.expression} is none of the 52 expressions.")
        return settings.expressions[self.expression or min(settings.active_expression, len(settings.expressions) - 1)]


class FACEDEF_OT_preview_expression(RowOperator):
    """Show this expression on the character, until you press again or change the frame"""

    bl_idname = "facedef.preview_expression"
    bl_label = "Preview"

    def run(self, context: bpy.types.Context) -> None:
        from ..animation import mixer, preview

        character = self.character(context)
        name = self.row(context).name
        settings = context.scene.facedef
        character.owner.facedef.active_expression = character.owner.facedef.expressions.find(name)
        if (settings.previewed, settings.previewed_row) == (character.owner, name):
            preview.end(context.scene)
        else:
            mixer.show_row(context.scene, character, name)


class FACEDEF_OT_pose_expression(RowOperator):
    """Make what you have moved by hand this expression. What a take plays is no part of it"""

    bl_idname = "facedef.pose_expression"
    bl_label = "Use Current Pose"

    def run(self, context: bpy.types.Context) -> None:
        from facedef.formats.facetable import Row

        from ..animation.posing import lift_pose

        name = self.row(context).name
        self.change(context, {name: Row(pose=lift_pose(context.scene, self.character(context)))})


class FACEDEF_OT_reset_expression(RowOperator):
    """Go back to FaceDef's choice for this expression"""

    bl_idname = "facedef.reset_expression"
    bl_label = "Reset"

    def run(self, context: bpy.types.Context) -> None:
        from facedef.formats.facetable import Row

        self.change(context, {self.row(context).name: Row()})


class FileOperator(TableOperator):
    filepath: StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    filter_glob: StringProperty(default=f"*{SUFFIX}", options={"HIDDEN"})


class FACEDEF_OT_save_expressions(FileOperator):
    """Save your changes to this table, for another character"""

    bl_idname = "facedef.save_expressions"
    bl_label = "Save Table"
    bl_options = set()

    check_existing: BoolProperty(default=True, options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return ask_for_file(self, context, bpy.path.clean_name(self.character(context).name) + SUFFIX)

    def check(self, context: bpy.types.Context) -> bool:
        return with_suffix(self, SUFFIX)

    def run(self, context: bpy.types.Context) -> None:
        from facedef.formats import kinds
        from facedef.formats.facetable import save_table

        from ..character.controls import table

        rows = table.rows_of(self.character(context).owner)
        Output(chosen_path(self), kinds.TABLE).write(lambda path: save_table(rows, path))


class FACEDEF_OT_load_expressions(FileOperator):
    """Replace this character's table with one that you have saved"""

    bl_idname = "facedef.load_expressions"
    bl_label = "Load Table"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return ask_for_file(self, context)

    def run(self, context: bpy.types.Context) -> None:
        from facedef.formats.facetable import ROW_NAMES, Row, load_table

        from ..animation import mixer

        self.change(context, dict.fromkeys(ROW_NAMES, Row()) | load_table(chosen_path(self)))
        baker = mixer.baker_of(self.character(context))
        warn(self, baker.rigging().notes[len(baker.own_rigging.notes) :])
