"""The buttons of Several Cameras."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, StringProperty

from facedef import FaceDefError
from facedef.common.defaults import IMAGE_SUFFIXES
from facedef.common.output import Output
from facedef.worker import jobs, messages, news

from ..properties.signals import quietly
from ..properties.take import RELATIVE
from .base import Outcome, QuickOperator, ask_for_file, chosen_path, is_ready, show, warn, with_suffix
from .long_work import WorkerOperator


def _paths(scene: bpy.types.Scene, name: str) -> list[Path]:
    """One of the two clips of each camera."""
    for number, camera in enumerate(scene.facedef.studio.cameras, 1):
        if not getattr(camera, name):
            raise FaceDefError(f"Camera {number} has no {camera.bl_rna.properties[name].name} clip; choose one for it.")
    return [Path(bpy.path.abspath(getattr(camera, name))) for camera in scene.facedef.studio.cameras]


class FACEDEF_OT_add_clips(QuickOperator):
    """Add a camera for each video or photo of the performance that you pick"""

    bl_idname = "facedef.add_clips"
    bl_label = "Add Clips"

    filepath: StringProperty(subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    files: CollectionProperty(type=bpy.types.OperatorFileListElement, options={"HIDDEN", "SKIP_SAVE"})
    filter_movie: BoolProperty(default=True, options={"HIDDEN"})
    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return ask_for_file(self, context)

    def run(self, context: bpy.types.Context) -> None:
        studio = context.scene.facedef.studio
        path = chosen_path(self)
        for each in [path.with_name(name) for name in sorted(file.name for file in self.files if file.name)] or [path]:
            studio.cameras.add().clip = str(each)
        studio.active_camera = len(studio.cameras) - 1


class FACEDEF_OT_remove_clip(QuickOperator):
    """Remove the highlighted camera from the list"""

    bl_idname = "facedef.remove_clip"
    bl_label = "Remove Clip"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return context.scene.facedef.studio.active_camera < len(context.scene.facedef.studio.cameras)

    def run(self, context: bpy.types.Context) -> None:
        studio = context.scene.facedef.studio
        studio.cameras.remove(studio.active_camera)
        studio.active_camera = max(studio.active_camera - 1, 0)


class FACEDEF_OT_raise_clip(QuickOperator):
    """Move the highlighted camera up in the list"""

    bl_idname = "facedef.raise_clip"
    bl_label = "Move Up"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return 0 < context.scene.facedef.studio.active_camera < len(context.scene.facedef.studio.cameras)

    def run(self, context: bpy.types.Context) -> None:
        studio = context.scene.facedef.studio
        studio.cameras.move(studio.active_camera, studio.active_camera - 1)
        studio.active_camera -= 1


class FileOperator(QuickOperator):
    suffix = ".toml"
    saves = True
    filepath: StringProperty(subtype="FILE_PATH", options={"SKIP_SAVE", *RELATIVE})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.check_existing = self.saves
        return ask_for_file(self, context, f"{self.bl_idname.rpartition('_')[2]}{self.suffix}" * self.saves)

    def check(self, context: bpy.types.Context) -> bool:
        return self.saves and with_suffix(self, self.suffix)


class FACEDEF_OT_save_board(FileOperator):
    """Save a board to print, as a PDF"""

    bl_idname = "facedef.save_board"
    bl_label = "Save Board to Print"
    suffix = ".pdf"

    def run(self, context: bpy.types.Context) -> None:
        from facedef.formats import kinds
        from facedef.reconstruction.cameras.board import Board
        from facedef.workflows.cameras.board_sheet import write_board

        studio = context.scene.facedef.studio
        board = Board.of(studio.board, studio.square)
        Output(chosen_path(self), kinds.BOARD).write(lambda path: write_board(path, board))
        self.report({"INFO"}, f"Saved {chosen_path(self).name}. Print it at 100%, and glue it to something flat.")


class FACEDEF_OT_load_rig(FileOperator):
    """Load a calibration in Anipose's TOML"""

    bl_idname = "facedef.load_rig"
    bl_label = "Load Calibration"
    saves = False

    def run(self, context: bpy.types.Context) -> None:
        from facedef.formats.anipose import read_rig, rig_text

        studio = context.scene.facedef.studio
        rig = read_rig(chosen_path(self))
        studio.rig = rig_text(rig)
        studio.report = f"{len(rig)} cameras from {chosen_path(self).name}"


def _has_rig(operator: Any, context: bpy.types.Context) -> bool:
    operator.poll_message_set("The cameras are not calibrated")
    return bool(context.scene.facedef.studio.rig)


class FACEDEF_OT_save_rig(FileOperator):
    """Save the calibration in Anipose's TOML"""

    bl_idname = "facedef.save_rig"
    bl_label = "Save Calibration"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return _has_rig(cls, context)

    def run(self, context: bpy.types.Context) -> None:
        from facedef.formats import kinds

        rig = context.scene.facedef.studio.rig
        Output(chosen_path(self), kinds.RIG).write(lambda path: path.write_text(rig, encoding="utf-8"))


class FACEDEF_OT_clear_rig(QuickOperator):
    """Forget the calibration, so that the face calibrates the cameras"""

    bl_idname = "facedef.clear_rig"
    bl_label = "Forget Calibration"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return _has_rig(cls, context)

    def run(self, context: bpy.types.Context) -> None:
        context.scene.facedef.studio.rig = context.scene.facedef.studio.report = ""


class StudioOperator(WorkerOperator):
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if len(context.scene.facedef.studio.cameras) < 2:
            cls.poll_message_set("Add the clips of two cameras or more")
            return False
        return is_ready(cls, context)


class FACEDEF_OT_calibrate(StudioOperator):
    """Find the cameras' lenses and places from their clips of the board"""

    bl_idname = "facedef.calibrate"
    bl_label = "Calibrate"

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        studio = context.scene.facedef.studio
        paths = _paths(context.scene, "board_clip")
        clips = [str(each.parent if each.suffix.lower() in IMAGE_SUFFIXES else each) for each in paths]
        return [jobs.Calibrate(clips, studio.board, studio.square)]

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        studio = context.scene.facedef.studio
        studio.rig = (folder / "rig.toml").read_text(encoding="utf-8")
        studio.report = messages.result(folder, news.Report).text
        self.report({"INFO"}, f"{len(studio.cameras)} cameras are calibrated.")


def _add_head(operator: bpy.types.Operator, context: bpy.types.Context, entry: Any, undo: ExitStack) -> None:
    from ..shot import studio

    item, notes = studio.add(context, entry, undo)
    show(context, item)
    for area in context.screen.areas if context.screen else ():
        if area.type == "VIEW_3D" and area.spaces.active.shading.color_type == "MATERIAL":
            area.spaces.active.shading.color_type = "TEXTURE"
    warn(operator, notes)


class FACEDEF_OT_reconstruct(StudioOperator):
    """Make the performer's own moving head from the cameras' clips"""

    bl_idname = "facedef.reconstruct"
    bl_label = "Reconstruct"

    def job(self, context: bpy.types.Context, folder: Path) -> jobs.Job:
        panel = context.scene.facedef
        studio = context.scene.facedef.studio
        if studio.rig:
            (folder / "rig.toml").write_text(studio.rig, encoding="utf-8")
        clips = list(map(str, _paths(context.scene, "clip")))
        offsets = [None, *(each.offset if each.use_offset else None for each in studio.cameras[1:])]
        pupils = studio.pupils if studio.use_pupils and not studio.rig else None
        start, end = (panel.start, panel.end) if panel.use_range else (0, None)
        return [jobs.Reconstruct(clips, offsets, pupils, start, end)]

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        from facedef.takes.take import Take

        from ..animation import takes

        take = Take.load(folder / "take")
        entry = takes.store_undoably(context.scene, take, undo)
        _add_head(self, context, entry, undo)
        assert take.capture is not None
        starts = ", ".join(f"{view.start:.2f}" for view in take.capture.views)
        timing = f" The clips start at {starts} s." * (len(take.times) > 1)
        self.report({"INFO"}, f"{entry.name} is reconstructed, and is kept under Takes.{timing}")


class FACEDEF_OT_add_own_head(QuickOperator):
    """Add the reconstructed head that plays this take, with its cameras"""

    bl_idname = "facedef.add_own_head"
    bl_label = "Add Its Head and Cameras"

    take: StringProperty(name="Take", options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return is_ready(cls, context)

    def run(self, context: bpy.types.Context) -> None:
        from ..animation import takes

        with quietly(), ExitStack() as undo:
            _add_head(self, context, takes.find(context.scene, self.take), undo)
            undo.pop_all()
