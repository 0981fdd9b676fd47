"""Marking a face that the networks miss, and tracking a marked take again."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty

from facedef import FaceDefError
from facedef.worker import jobs

from ..properties.take import RELATIVE
from .base import Outcome, ask_for_file, chosen_path, is_ready
from .long_work import WorkerOperator
from .track import marks_for_job
from .viewport.marks import FACEDEF_OT_edit_marks


def _marked(scene: bpy.types.Scene, name: str) -> tuple[Any, Any, jobs.Clip]:
    """A marked take's entry and filming, and the frames of its video for a job."""
    from ..animation import takes
    from ..shot.setup import video_of

    entry = takes.find(scene, name)
    take = takes.load(entry)
    if not (take.filming and take.filming.marks):
        raise FaceDefError(f"{entry.name} was not tracked from marks.")
    first = take.filming.first_frame
    return entry, take.filming, jobs.Clip(str(video_of(entry)), first, first + len(take.times) - 1, take.rate or 1)


class FACEDEF_OT_mark_face(WorkerOperator):
    """Click sixteen markers on a face that is not found by itself, such as a mask, a puppet or an animal"""

    bl_idname = "facedef.mark_face"
    bl_label = "Mark a Face"
    bl_options = {"INTERNAL"}

    filepath: StringProperty(name="Video", subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    filter_movie: BoolProperty(default=True, options={"HIDDEN"})
    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})
    take: StringProperty(description="A marked take, to mark the frame that it shows", options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return FACEDEF_OT_edit_marks.sheet is None and not bpy.app.background and is_ready(cls, context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.interactive = True
        return self.execute(context) if self.take else ask_for_file(self, context)

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        from ..shot import marking, setup

        scene = context.scene
        panel = context.scene.facedef
        if self.take:
            entry, filming, clip = _marked(scene, self.take)
            self._marks = filming.marks
            self._frame = filming.first_frame + setup.frame_shown(scene, entry)
        else:
            start, end = (panel.start, panel.end) if panel.use_range else (0, None)
            clip = jobs.Clip(str(chosen_path(self)), start, end)
            self._marks = {}
            self._frame = 0
        self._video = Path(clip.path)
        return [jobs.ReadPictures(clip, [self._frame, *self._marks, *marking.remembered.get(self._video, ())])]

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from ..shot.marking import MarkSheet

        areas = [area for area in (context.area, *context.screen.areas) if area and area.type == "VIEW_3D"]
        if not areas:
            raise FaceDefError("Marking needs a 3D viewport.")
        undo.callback(setattr, FACEDEF_OT_edit_marks, "sheet", None)
        FACEDEF_OT_edit_marks.sheet = MarkSheet(self._video, folder, self._marks, self._frame)
        with context.temp_override(area=areas[0]):
            bpy.ops.facedef.edit_marks("INVOKE_DEFAULT", take=self.take)


class FACEDEF_OT_track_again(WorkerOperator):
    """Track a marked take again with other marks. Its settings, layers, lessons and fixes stay"""

    bl_idname = "facedef.track_again"
    bl_label = "Track Again"
    bl_options = {"UNDO", "INTERNAL"}

    take: StringProperty(name="Take", options={"HIDDEN", "SKIP_SAVE"})
    marks: StringProperty(name="Marks", options={"HIDDEN", "SKIP_SAVE"})
    clicks: StringProperty(description="The marks themselves, as JSON", options={"HIDDEN", "SKIP_SAVE"})

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        from ..animation import takes

        entry, _, clip = _marked(context.scene, self.take)
        self._uid = entry.uid
        takes.write(entry, folder / "take")
        model = bpy.path.abspath(context.scene.facedef.model) or None
        return [jobs.TrackAgain(clip.path, marks_for_job(self), model)]

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from facedef.takes.fixes import doubtful_stretches, fixed
        from facedef.takes.take import Take

        from ..animation import takes
        from ..shot import fixes

        entry = takes.by_uid(context.scene, self._uid)
        take = Take.load(folder / "take")
        before = takes.load(entry)
        if len(take.times) != len(before.times):
            raise FaceDefError(
                f"The video's length has changed, so {entry.name} stays as it was; track it as a new take."
            )
        take = fixed(take, fixes.pins_of(entry), fixes.ranges_of(entry), before.fixes.lessons if before.fixes else ())
        fixes.renew(context.scene, entry, take)
        self.report({"INFO"}, f"{entry.name} is tracked again; doubtful stretches: {len(doubtful_stretches(take))}.")
