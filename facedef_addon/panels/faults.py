"""When something has gone wrong."""

import bpy

import facedef

from .base import Section, paragraph


class FACEDEF_PT_help(Section):
    bl_label = "Report a Fault"

    def draw(self, context: bpy.types.Context) -> None:
        text = f"This is FaceDef {facedef.__version__}. Say what you did and what happened, and paste the diagnostics."
        paragraph(self.layout, context, text, "INFO")
        self.layout.operator("facedef.copy_diagnostics", icon="COPYDOWN")
