"""Who performs: a video, a camera or a stored take."""

from typing import Any

import bpy

from facedef.common.progress import Stage

from ..common.host import systems
from ..common.work import own_progress
from ..common.worker_process import WorkerProcess
from ..operators.polishing.actors import Actors
from ..operators.track import FACEDEF_OT_track_video
from ..operators.viewport.live import live_stage
from . import live
from .base import Section, Sidebar, draw_progress, main_row, paragraph
from .thumbnails import icon_named


def _draw_stop(row: bpy.types.UILayout) -> None:
    if own_progress() or WorkerProcess.running is None:  # no click reaches a button
        row.label(text="Esc stops it", icon="EVENT_ESC")
        return
    row.operator("facedef.stop", text="Stop (Esc)", icon="CANCEL")
    if WorkerProcess.running.stage is Stage.WATCHING:
        row.operator("facedef.stop", text="Keep So Far", icon="CHECKMARK").keep = True
    elif WorkerProcess.running.stage is Stage.SEARCHING and FACEDEF_OT_track_video.watched:
        row.operator("facedef.stop", text="Mark the Face", icon="TRACKER").mark = True


class FACEDEF_PT_main(Sidebar):
    bl_label = "Who Performs"

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.scene.facedef
        layout = self.layout
        for text in systems.damage:
            paragraph(layout.box(), context, text, "ERROR")
        button = main_row(layout)
        # The same rows in all states: when a panel changes height, Blender draws its sub-panels over it.
        if live_stage() and not own_progress():
            live.draw_buttons(button, layout)
        elif draw_progress(button):
            _draw_stop(layout.row(align=True))
        else:
            button.operator("facedef.track_video", icon="FILE_MOVIE")
            live.draw_start(layout, context)
        split = layout.split(factor=0.3)
        split.label(text="Performer")
        row = split.row(align=True)
        row.prop_search(settings, "performer", settings, "performers", text="", icon="USER")
        row.operator("facedef.add_performer", text="", icon="ADD")
        row.menu("FACEDEF_MT_performer", text="", icon="DOWNARROW_HLT")
        if video := FACEDEF_OT_track_video.faceless:
            box = layout.box()
            paragraph(box, context, f"No face was found in “{bpy.path.basename(video)}”.", "INFO")
            box.operator("facedef.mark_face", text="Mark the Face", icon="TRACKER").filepath = video
        if Actors.offered:
            self._draw_actors(context, Actors.offered)
        self._draw_advice(context, settings.highlighted_take())

    def _draw_actors(self, context: bpy.types.Context, actors: Actors) -> None:
        box = self.layout.box()
        row = box.row()
        row.label(text=bpy.path.basename(actors.video), icon="COMMUNITY", translate=False)
        row.operator("facedef.forget_actors", text="", icon="X", emboss=False)
        paragraph(box, context, "Pick the actor. For another, select their character and pick again.", "INFO")
        grid = box.grid_flow(row_major=True, columns=3, even_columns=True)
        for number, (name, picture) in enumerate(actors.pictures.items(), 1):
            cell = grid.column(align=True)
            cell.template_icon(icon_named(name, picture), scale=3)
            button = cell.operator("facedef.track_video", text=f"Face {number}")
            button.filepath = actors.video
            button.face = number
            if actors.existing:
                button.existing = actors.existing

    def _draw_advice(self, context: bpy.types.Context, take: Any) -> None:
        settings = context.scene.facedef
        if take is None or not take.restless:
            return
        box = self.layout.box()
        if settings.performer in settings.performers:
            paragraph(
                box,
                context,
                f"The face in “{take.name}” seems never to rest. "
                f"If it is “{settings.performer}”, press this for a truer take.",
                "INFO",
            )
            box.operator("facedef.apply_performer", icon="USER")
        else:
            text = "This face never rests, so its features may pass for expression. Add a photo of it relaxed."
            paragraph(box, context, text, "INFO")
            box.operator("facedef.add_performer", icon="ADD")


class FACEDEF_MT_performer(bpy.types.Menu):
    """More about performers"""

    bl_label = "Performer"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("facedef.performer_from_take", icon="KEYFRAME")
        layout.operator("facedef.apply_performer", icon="USER")
        layout.separator()
        layout.operator("facedef.export_performer", icon="EXPORT")
        layout.operator("facedef.forget_lessons", icon="TRASH")
        layout.operator("facedef.remove_performer", icon="REMOVE")


class FACEDEF_PT_more(Section):
    bl_label = "Cameras, Retargeting, Training"
    bl_parent_id = "FACEDEF_PT_main"

    def draw(self, context: bpy.types.Context) -> None:
        """It only holds others."""


class FACEDEF_PT_tracking(Section):
    bl_label = "Tracking Options"
    bl_parent_id = "FACEDEF_PT_main"

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.scene.facedef
        layout = self.form()
        layout.prop(settings, "find_rest")
        if not settings.find_rest:
            layout.prop(settings, "rest_frame")
        layout.prop(settings, "use_range")
        if settings.use_range:
            column = layout.column(align=True)
            column.prop(settings, "start")
            column.prop(settings, "end")
        layout.prop(settings, "sound")
        if settings.sound:
            layout.prop(settings, "sound_file", placeholder="The video's own")
        layout.prop(settings, "face")
        layout.prop(settings, "find_lens")
        if not settings.find_lens:
            layout.prop(settings, "lens")
        layout.prop(settings, "model", placeholder="Built-in")
        layout.operator("facedef.mark_face", icon="TRACKER")
