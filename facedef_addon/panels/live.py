"""Performing live."""

import bpy

from facedef.common.defaults import PHONE
from facedef.common.progress import Stage
from facedef.worker.news import Phone

from ..operators.viewport.live import FACEDEF_OT_live, live_stage
from ..properties.layer import REGIONS
from .base import Section, paragraph


def draw_start(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    live = context.scene.facedef.live
    row = layout.split(factor=0.42, align=True)
    row.operator("facedef.live", icon="OUTLINER_OB_CAMERA")
    name = live.source_name or "Choose Camera" if live.source.isdecimal() else bpy.path.basename(live.source)
    name = "iPhone" if live.source.startswith(PHONE) else name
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


def _draw_phone(layout: bpy.types.UILayout, context: bpy.types.Context, phone: Phone) -> None:
    if phone.subject is None:
        paragraph(layout, context, "In Live Link Face, open Settings > Live Link, and add this target:", "INFO")
    else:
        layout.label(text=phone.subject, icon="USER", translate=False)
    column = layout.column(align=True)
    column.label(text=f"IP address: {phone.host}", translate=False)
    column.label(text=f"Port: {phone.port}")
    if phone.dropped:
        column.label(text=f"Packets dropped: {phone.dropped}")


class FACEDEF_PT_streams(Section):
    bl_label = "Live Streams"
    bl_parent_id = "FACEDEF_PT_main"

    def draw(self, context: bpy.types.Context) -> None:
        live = context.scene.facedef.live
        layout = self.form()
        layout.enabled = not live_stage()
        if live.source.startswith(PHONE):
            layout.prop(live, "source", text="Listen At")
        layout.prop(live, "send", placeholder="vmc://127.0.0.1:39539")
        if live.send.startswith("vmc"):
            layout.prop(live, "perfect_sync")
        if not bpy.app.online_access:
            paragraph(layout, context, "Streams need Allow Online Access, under Preferences > System.", "INFO")


class FACEDEF_PT_live(Section):
    bl_label = "Live Sliders"
    bl_parent_id = "FACEDEF_PT_main"
    bl_options = set()

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(live_stage())

    def draw(self, context: bpy.types.Context) -> None:
        live = context.scene.facedef.live
        if phone := FACEDEF_OT_live.phone:
            _draw_phone(self.layout.box(), context, phone)
        self.layout.prop(live.sliders, "strength")
        self.layout.prop(live.sliders, "mirror")
        column = self.layout.column(align=True)
        for name in REGIONS:
            column.prop(live.sliders, name)
        self.layout.prop(live, "countdown")
        self.layout.prop(live, "folder", placeholder="recordings" if bpy.data.filepath else "Videos/FaceDef")
