"""The first step: track a video."""

import bpy

from ..character.selection import selected_character
from ..common.worker_process import WorkerProcess
from .base import Section, Sidebar


class FACEDEF_PT_main(Sidebar):
    bl_label = "FaceDef"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        character = selected_character(context)
        if character:
            layout.label(
                text=character.name, icon="OUTLINER_OB_ARMATURE" if character.armature else "MONKEY", translate=False
            )
        else:
            layout.label(text="Onto a new built-in head", icon="USER")
        button = layout.row()
        button.scale_y = 1.6
        # The same rows in both states: when a panel changes height, Blender draws its sub-panels over it.
        if WorkerProcess.running:
            button.progress(factor=WorkerProcess.running.share, text=WorkerProcess.running.status())
            row = layout.row(align=True)
            row.operator("facedef.stop", text="Stop (Esc)", icon="CANCEL")
            if WorkerProcess.running.stage == "Watching":
                row.operator("facedef.stop", text="Keep So Far", icon="CHECKMARK").keep = True
        else:
            button.operator("facedef.track_video", icon="FILE_MOVIE")
            layout.prop(context.scene.facedef, "head_motion")


class FACEDEF_PT_tracking(Section):
    bl_label = "Tracking Options"

    def draw(self, context: bpy.types.Context) -> None:
        settings, layout = context.scene.facedef, self.form()
        layout.prop(settings, "find_rest")
        if not settings.find_rest:
            layout.prop(settings, "rest_frame")
        layout.prop(settings, "use_range")
        if settings.use_range:
            column = layout.column(align=True)
            column.prop(settings, "start")
            column.prop(settings, "end")
        layout.prop(settings, "face")
        layout.prop(settings, "lens")
        layout.prop(settings, "model", placeholder="Built-in")
