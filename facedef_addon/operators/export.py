"""Exporting a character with its performance."""

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty

from facedef import FaceDefError

from ..character.selection import selected_character
from ..properties.take import RELATIVE
from .base import Outcome, QuickOperator, ask_for_file, chosen_path, has_character, warn, with_suffix


class FACEDEF_OT_export_character(QuickOperator):
    """Save the selected character alone, with what it plays as one animation"""

    bl_idname = "facedef.export_character"
    bl_label = "Export Character"
    bl_options = set()

    filepath: StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    filter_glob: StringProperty(default="*.glb;*.fbx", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    kind: EnumProperty(name="Format", items=(("GLB", "glTF", ""), ("FBX", "FBX", "")), options={"HIDDEN"})
    start: IntProperty(name="Start Frame", min=0, options={"SKIP_SAVE"})
    end: IntProperty(name="End Frame", min=0, options={"SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_character(cls, context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        character = selected_character(context)
        assert character is not None
        self.start, self.end = self._range(context.scene)
        return ask_for_file(self, context, default=f"{bpy.path.clean_name(character.name)}.{self.kind.lower()}")

    def _range(self, scene: bpy.types.Scene) -> tuple[int, int]:
        given = self.properties.is_property_set
        return self.start if given("start") else scene.frame_start, self.end if given("end") else scene.frame_end

    def check(self, context: bpy.types.Context) -> bool:
        return with_suffix(self, f".{self.kind.lower()}")

    def run(self, context: bpy.types.Context) -> None:
        from ..animation import mixer, preview
        from ..delivery.export import export

        path = chosen_path(self)
        character = selected_character(context)
        assert character is not None
        start, end = self._range(context.scene)
        if end < start:
            raise FaceDefError(f"The end, frame {end}, is before the start, frame {start}.")
        preview.end(context.scene)
        mixer.catch_up(context.scene)
        notes = export(context.scene, character, path, range(start, end + 1))
        self.report({"INFO"}, f"Saved {path}.")
        warn(self, notes)
