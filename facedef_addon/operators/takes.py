"""Takes in and out of the .blend file."""

import bpy
from bpy.props import StringProperty

from .base import Outcome, reporting


class FACEDEF_OT_remove_take(bpy.types.Operator):
    """Remove the highlighted take from this file. Animation that was baked from it stays"""

    bl_idname = "facedef.remove_take"
    bl_label = "Remove Take"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return context.scene.facedef.active_take < len(context.scene.facedef.takes)

    def execute(self, context: bpy.types.Context) -> Outcome:
        settings = context.scene.facedef
        settings.takes.remove(settings.active_take)
        settings.active_take = min(settings.active_take, len(settings.takes) - 1)
        return {"FINISHED"}


class FACEDEF_OT_import_take(bpy.types.Operator):
    """Add a saved take to this file"""

    bl_idname = "facedef.import_take"
    bl_label = "Import Take"
    bl_options = {"UNDO"}

    filepath: StringProperty(name="Take", subtype="FILE_PATH", options={"SKIP_SAVE"})
    filter_glob: StringProperty(default="*.facetake", options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: bpy.types.Context) -> Outcome:
        def load() -> Outcome:
            from facedef.take import Take

            from ..scene import takes

            takes.store(context.scene, Take.load(bpy.path.abspath(self.filepath)))
            return {"FINISHED"}

        return reporting(self, load)
