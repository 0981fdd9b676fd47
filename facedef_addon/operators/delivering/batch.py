"""Making a clip for each of a folder's lines."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty

from facedef import FaceDefError
from facedef.worker import messages, news
from facedef.worker.jobs import Batch, Job, Solving

from ...character.selection import selected_character
from ...properties.delivery import ExportOptions
from ..base import has_character
from ..long_work import WorkerOperator

FOR_SCRIPTS = {"HIDDEN", "SKIP_SAVE"}


class FACEDEF_OT_export_lines(ExportOptions, WorkerOperator):
    """Track every video and voice in a folder, and save a clip of the selected character for each"""

    bl_idname = "facedef.export_lines"
    bl_label = "Make a Clip for Each"
    first_stage = "Preparing the character"

    lines: StringProperty(name="Lines", options=FOR_SCRIPTS)
    folder: StringProperty(name="Clips", options=FOR_SCRIPTS)
    meshes: BoolProperty(name="With Meshes", options=FOR_SCRIPTS)
    again: BoolProperty(name="Redo All", options=FOR_SCRIPTS)
    jobs: IntProperty(name="Jobs", min=0, options=FOR_SCRIPTS)

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_character(cls, context)

    def _setting(self, name: str) -> Any:
        return getattr(self if self.properties.is_property_set(name) else bpy.context.scene.facedef.delivery, name)

    def job(self, context: bpy.types.Context, folder: Path) -> Job:
        from ...animation import performers

        scene = context.scene
        panel = scene.facedef
        character = selected_character(context)
        assert character is not None
        if not self._setting("lines"):
            raise FaceDefError("Choose the folder of videos or voices under Lines first.")
        lines = Path(bpy.path.abspath(self._setting("lines")))
        output = Path(bpy.path.abspath(self._setting("folder"))) if self._setting("folder") else lines / "clips"
        performer = str(performers.write_for_job(scene, panel.performer, folder)) if panel.performer else None
        solving = Solving(bpy.path.abspath(panel.model) or None, performer, None if panel.find_lens else panel.lens)
        copy = folder / "character.blend"
        bpy.ops.wm.save_as_mainfile(filepath=str(copy), copy=True, compress=False)
        style = {name: self._setting(name) for name in ("meshes", "sound", "perfect_sync")}
        style |= {name: self._setting(name).lower() for name in ("kind", "preset")}
        cast = {"file": str(copy), "name": character.name, "scene": scene.name}
        addon = __package__.removesuffix(".operators.delivering")
        counts = self._setting("jobs"), self._setting("again")
        return [Batch(str(lines), str(output), cast, style, solving, bpy.app.binary_path, addon, *counts)]

    def finish(self, context: bpy.types.Context, folder: Path, undo: ExitStack) -> None:
        result = messages.result(folder, news.Batched)
        context.scene.facedef.delivery.report = result.summary
        context.scene.facedef.delivery.table = result.table
        self.report({"WARNING" if result.failed else "INFO"}, f"{result.summary} See {result.table}.")

    def stopped(self) -> str:
        return "Stopped. The clips that are finished are kept, and the next run goes on from there."
