"""Performing live."""

import bpy

from facedef.common.progress import Stage

from ..operators.viewport.live import live_stage
from ..properties.layer import REGIONS
from .base import Section


def draw_start(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    live = context.scene.facedef.live
    row = layout.split(factor=0.42, align=True)
    row.operator("facedef.live", icon="OUTLINER_OB_CAMERA")
    name = live.source_name or "Choose Camera" if live.source.isdecimal() else bpy.path.basename(live.source)
    row.operator("facedef.choose_camera", text=name, icon="DOWNARROW_HLT", translate=False)


def draw_buttons(main: bpy.types.UILayout, layout: bpy.types.UILayout) -> None:
    """In the places of those that start the work."""
    if (stage := live_stage()) in (Stage.COUNTDOWN, Stage.RECORDING):
        main.alert = True
        main.operator(
            "facedef.leave_live", text="Stop and Keep" if stage == Stage.RECORDING else "Cancel", icon="SNAP_FACE"
        )
    else:
        main.operator("facedef.record", icon="REC")
    row = layout.row(align=True)
    row.operator("facedef.relax", icon="USER", depress=stage == Stage.RELAXING)
    row.operator("facedef.leave_live", text="Leave (Esc)", icon="CANCEL")


class FACEDEF_PT_live(Section):
    bl_label = "Live Sliders"
    bl_parent_id = "FACEDEF_PT_main"
    bl_options = set()

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(live_stage())

    def draw(self, context: bpy.types.Context) -> None:
        live = context.scene.facedef.live
        self.layout.prop(live.sliders, "strength")
        self.layout.prop(live.sliders, "mirror")
        column = self.layout.column(align=True)
        for name in REGIONS:
            column.prop(live.sliders, name)
        self.layout.prop(live, "countdown")
        self.layout.prop(live, "folder", placeholder="recordings" if bpy.data.filepath else "Videos/FaceDef")
