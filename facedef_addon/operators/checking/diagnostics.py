"""What a fault report needs."""

import bpy

import facedef

from ...common.host import systems
from ..base import Outcome


def diagnostics_text() -> str:
    from facedef.support.diagnostics import diagnostics

    facts = {"FaceDef": facedef.__version__, "Blender": bpy.app.version_string}
    return diagnostics(facts | {"Installation": " ".join(systems.damage) or "whole"})


class FACEDEF_OT_copy_diagnostics(bpy.types.Operator):
    """Copy the versions and the last logs, to paste into a fault report. They hold no footage and no user name"""

    bl_idname = "facedef.copy_diagnostics"
    bl_label = "Copy Diagnostics"

    def execute(self, context: bpy.types.Context) -> Outcome:
        context.window_manager.clipboard = diagnostics_text()
        self.report({"INFO"}, "The diagnostics are on the clipboard. Paste them into your report.")
        return {"FINISHED"}
