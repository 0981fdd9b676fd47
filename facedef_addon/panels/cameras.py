"""Reconstructing from several cameras."""

from typing import Any

import bpy

from .base import List, Section, draw_progress, main_row, paragraph


def _ending(path: str) -> str:
    """The part by which one camera's file differs from another's."""
    return "/".join(path.replace("\\", "/").rstrip("/").split("/")[-2:])


class FACEDEF_UL_cameras(List):
    def draw_row(self, layout: bpy.types.UILayout, item: Any) -> None:
        number = list(item.id_data.facedef.studio.cameras).index(item) + 1
        layout.label(text=f"{number}: {_ending(item.clip)}", icon="CAMERA_DATA", translate=False)


class FACEDEF_PT_cameras(Section):
    bl_label = "Several Cameras"
    bl_parent_id = "FACEDEF_PT_more"

    def draw(self, context: bpy.types.Context) -> None:
        studio = context.scene.facedef.studio
        layout = self.layout
        if not studio.cameras:
            paragraph(layout, context, "Two or three phones give the actor's own moving head.", "INFO")
            layout.operator("facedef.add_clips", icon="ADD")
            return
        row = layout.row()
        row.template_list("FACEDEF_UL_cameras", "", studio, "cameras", studio, "active_camera", rows=3)
        buttons = row.column(align=True)
        buttons.operator("facedef.add_clips", text="", icon="ADD")
        buttons.operator("facedef.remove_clip", text="", icon="REMOVE")
        buttons.operator("facedef.raise_clip", text="", icon="TRIA_UP")
        camera = studio.cameras[min(studio.active_camera, len(studio.cameras) - 1)]
        layout.prop(camera, "clip", text="")
        if studio.active_camera:
            _optional(layout, camera, "offset")
        if not studio.rig:
            _optional(layout, studio, "pupils")
        layout.label(
            text="Calibrated" if studio.rig else "The face calibrates them",
            icon="CHECKMARK" if studio.rig else "INFO",
        )
        if draw_progress(button := main_row(layout)):
            button.operator("facedef.stop", text="", icon="CANCEL")
        else:
            button.operator("facedef.reconstruct", icon="MESH_MONKEY")


def _optional(layout: bpy.types.UILayout, owner: Any, name: str) -> None:
    layout.prop(owner, f"use_{name}")
    if getattr(owner, f"use_{name}"):
        layout.prop(owner, name)


class FACEDEF_PT_calibration(Section):
    bl_label = "Calibrate with a Board"
    bl_parent_id = "FACEDEF_PT_cameras"

    def draw(self, context: bpy.types.Context) -> None:
        studio = context.scene.facedef.studio
        layout = self.form()
        layout.prop(studio, "board")
        layout.prop(studio, "square")
        layout.operator("facedef.save_board", icon="TEXTURE")
        for number, camera in enumerate(studio.cameras, 1):
            column = layout.column(align=True)
            column.label(text=f"Board in {number}: {_ending(camera.board_clip)}", translate=False)
            column.prop(camera, "board_clip", text="")
        if len(studio.cameras) < 2:
            paragraph(layout, context, "Add the performance's clips first, one for each camera.", "INFO")
        row = layout.row(align=True)
        row.operator("facedef.calibrate", icon="CAMERA_DATA")
        for name, icon in (("load_rig", "IMPORT"), ("save_rig", "EXPORT"), ("clear_rig", "X")):
            row.operator(f"facedef.{name}", text="", icon=icon)
        for line in studio.report.splitlines():
            paragraph(layout, context, line, "CHECKMARK")
