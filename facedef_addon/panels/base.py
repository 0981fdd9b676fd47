"""What the panels share."""

import textwrap
from typing import Any

import bpy

from ..common.work import own_progress
from ..common.worker_process import WorkerProcess

LETTER_WIDTH = 6.4  # pixels, for wrapping labels


class Sidebar(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "FaceDef"


class Section(Sidebar):
    """A sub-panel that stays closed until it is needed."""

    bl_options = {"DEFAULT_CLOSED"}

    def form(self) -> bpy.types.UILayout:
        self.layout.use_property_split = True
        self.layout.use_property_decorate = False
        return self.layout


class List(bpy.types.UIList):
    def draw_row(self, layout: bpy.types.UILayout, item: Any) -> None:
        raise NotImplementedError

    def draw_item(
        self, context: Any, layout: bpy.types.UILayout, data: Any, item: Any, icon: int, active: Any, name: str
    ) -> None:
        self.draw_row(layout, item)


def paragraph(layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: str) -> None:
    letters = int((context.region.width / context.preferences.system.ui_scale - 75) / LETTER_WIDTH)
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(textwrap.wrap(text, max(letters, 12))):
        column.label(text=line, icon="BLANK1" if number else icon, translate=False)


def main_row(layout: bpy.types.UILayout) -> bpy.types.UILayout:
    """For the button that is the next step."""
    row = layout.row(align=True)
    row.scale_y = 1.5
    return row


def draw_progress(layout: bpy.types.UILayout) -> bool:
    """False, with nothing drawn, unless work is running."""
    if own := own_progress():
        layout.progress(factor=own[1], text=f"{own[0]} {own[1]:.0%}")
    elif WorkerProcess.running:
        layout.progress(factor=WorkerProcess.running.share, text=WorkerProcess.running.status())
    return bool(own or WorkerProcess.running)
