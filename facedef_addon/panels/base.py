"""What the panels share."""

import bpy


class Sidebar(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "FaceDef"


class Section(Sidebar):
    """A sub-panel that stays closed until it is needed."""

    bl_parent_id = "FACEDEF_PT_main"
    bl_options = {"DEFAULT_CLOSED"}

    def form(self) -> bpy.types.UILayout:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        return self.layout
