"""Performers: making one, and giving one to a take."""

from contextlib import ExitStack
from pathlib import Path

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty

from facedef import FaceDefError
from facedef.common.defaults import PERFORMER_JOB_FILE, PERFORMER_SUFFIX
from facedef.common.output import Output
from facedef.worker import jobs

from ..properties.take import RELATIVE
from .base import (
    Outcome,
    QuickOperator,
    ask_for_file,
    chosen_path,
    has_video_take,
    is_ready,
    with_suffix,
    with_warnings,
)
from .long_work import WorkerOperator


class PerformerOperator(QuickOperator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Choose a performer first")
        return context.scene.facedef.performer in context.scene.facedef.performers


class FACEDEF_OT_add_performer(WorkerOperator):
    """Make a performer from a photo or a short clip of the relaxed actor, or load a saved one"""

    bl_idname = "facedef.add_performer"
    bl_label = "Add Performer"
    bl_options = {"UNDO"}

    filepath: StringProperty(name="Photo or Clip", subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    filter_glob: StringProperty(default=f"*{PERFORMER_SUFFIX}", options={"HIDDEN"})
    filter_movie: BoolProperty(default=True, options={"HIDDEN"})
    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.interactive = True
        return ask_for_file(self, context)

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        return [jobs.MakePerformer(str(chosen_path(self)))]

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from facedef.formats.faceperformer import load_performer

        from ..animation import performers

        name = performers.store(context.scene, load_performer(folder / PERFORMER_JOB_FILE), undo)
        self.report({"INFO"}, f"{name} is now the performer for Track Video.")


class FACEDEF_OT_performer_from_take(QuickOperator):
    """Make a performer from the frame that the highlighted take shows now. The actor should be relaxed in it"""

    bl_idname = "facedef.performer_from_take"
    bl_label = "Performer from This Frame"

    take: StringProperty(name="Take", options={"HIDDEN", "SKIP_SAVE"})
    frame: IntProperty(name="Frame", description="Of the take, from 0", default=-1, options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        captured = any(take.captured for take in context.scene.facedef.takes)
        return is_ready(cls, context) if captured else has_video_take(cls, context)

    def run(self, context: bpy.types.Context) -> None:
        from facedef.workflows.performer_from_take import performer_at

        from ..animation import performers, takes
        from ..shot.setup import frame_shown

        scene = context.scene
        entry = takes.find(context.scene, self.take)
        frame = self.frame if entry.captured or self.properties.is_property_set("frame") else frame_shown(scene, entry)
        with with_warnings(self):
            performer = performer_at(
                takes.load(entry), frame, entry.name if entry.captured else f"{entry.name} {frame}"
            )
        self.report(
            {"INFO"}, f"{performers.store(scene, performer, ExitStack())} is now the performer for Track Video."
        )


class FACEDEF_OT_apply_performer(WorkerOperator):
    """Solve the highlighted take again for the chosen performer, or for none. The video is not needed"""

    bl_idname = "facedef.apply_performer"
    bl_label = "Give Performer to Take"
    bl_options = {"UNDO"}

    take: StringProperty(name="Take", options={"HIDDEN", "SKIP_SAVE"})
    performer: StringProperty(name="Performer", options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_video_take(cls, context)

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        from ..animation import performers, takes

        scene = context.scene
        entry = takes.find(context.scene, self.take)
        self._uid = entry.uid
        self._digest = entry.digest
        takes.write(entry, folder / "take")
        if name := self.performer if self.properties.is_property_set("performer") else scene.facedef.performer:
            performers.write_for_job(scene, name, folder)
        return [jobs.GivePerformer(bpy.path.abspath(scene.facedef.model) or None)]

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from facedef.takes.take import Take

        from ..animation import takes
        from ..shot import fixes

        entry = takes.by_uid(context.scene, self._uid)
        if entry.digest != self._digest:
            raise FaceDefError(f"{entry.name} was changed while FaceDef was working; try again.")
        fixes.renew(context.scene, entry, Take.load(folder / "take"), refined=False)
        self.report({"INFO"}, f"{entry.name} is now solved for {entry.performer or 'no performer'}.")


class FACEDEF_OT_remove_performer(PerformerOperator):
    """Remove the chosen performer from this file. Their takes stay as they are"""

    bl_idname = "facedef.remove_performer"
    bl_label = "Remove Performer"

    def run(self, context: bpy.types.Context) -> None:
        from ..animation import performers

        performers.remove(context.scene, context.scene.facedef.performer)
        context.scene.facedef.performer = ""


class FACEDEF_OT_export_performer(PerformerOperator):
    """Save the chosen performer, for other files and for the command line"""

    bl_idname = "facedef.export_performer"
    bl_label = "Save Performer"
    bl_options = set()

    filepath: StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    filter_glob: StringProperty(default=f"*{PERFORMER_SUFFIX}", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return ask_for_file(
            self, context, default=bpy.path.clean_name(context.scene.facedef.performer) + PERFORMER_SUFFIX
        )

    def check(self, context: bpy.types.Context) -> bool:
        return with_suffix(self, PERFORMER_SUFFIX)

    def run(self, context: bpy.types.Context) -> None:
        from facedef.formats import kinds
        from facedef.formats.faceperformer import save_performer

        from ..animation import performers

        if (path := chosen_path(self)).suffix.lower() != PERFORMER_SUFFIX:
            raise FaceDefError(f"{path.name} should end in {PERFORMER_SUFFIX}.")
        performer = performers.load(context.scene, context.scene.facedef.performer)
        Output(path, kinds.PERFORMER).write(lambda written: save_performer(performer, written))
