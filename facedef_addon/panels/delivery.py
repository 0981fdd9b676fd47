"""Where it goes: exporting the character, its mix, or a clip for each of many lines."""

import bpy

from ..character.selection import active_layer, selected_character
from ..operators.delivering.export import draw_options
from .base import Section, Sidebar, draw_progress, main_row, paragraph


class FACEDEF_PT_export(Sidebar):
    bl_label = "Export"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        if selected_character(context) is None:
            paragraph(layout, context, "Select the character that you want to export.", "INFO")
            return
        form = layout.column()
        form.use_property_split = True
        form.use_property_decorate = False
        draw_options(form, context.scene.facedef.delivery)
        main_row(layout).operator("facedef.export_character", icon="EXPORT")
        if active_layer(context):
            layout.operator("facedef.export_take", text="Export Mix as CSV or Take", icon="FILE_TEXT").mix = True


class FACEDEF_PT_lines(Section):
    bl_label = "Many Lines"
    bl_parent_id = "FACEDEF_PT_export"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return selected_character(context) is not None

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.scene.facedef.delivery
        layout = self.form()
        layout.prop(settings, "lines", placeholder="Videos or voices")
        layout.prop(settings, "folder", placeholder="clips, among the lines")
        layout.prop(settings, "jobs")
        column = layout.column(align=True)
        column.prop(settings, "meshes")
        column.prop(settings, "again")
        if not draw_progress(row := layout.row()):
            row.operator("facedef.export_lines", icon="DOCUMENTS")
        if settings.report:
            paragraph(layout, context, settings.report, "INFO")
            layout.operator("wm.path_open", text="Open the Table", icon="SPREADSHEET").filepath = settings.table
