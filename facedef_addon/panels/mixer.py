"""The mixer: the selected character's layers, and their sliders."""

from typing import Any

import bpy

from ..animation.timing import timeline_range
from ..character.selection import active_layer, selected_character
from ..operators.viewport.live import live_stage
from ..properties.layer import REGIONS
from ..properties.scene import VISEME_MARKERS
from .base import List, Section, paragraph
from .character import character_with_face
from .thumbnails import icon_of


class FACEDEF_UL_layers(List):
    def draw_row(self, layout: bpy.types.UILayout, item: Any) -> None:
        row = layout.row(align=True)
        row.prop(item, "mute", text="", emboss=False, icon="HIDE_ON" if item.mute else "HIDE_OFF")
        split = row.split(factor=0.7)
        split.active = not item.mute
        take = item.id_data.facedef.takes.get(item.take)
        split.label(text=item.take, icon_value=icon_of(take) if take else 0, translate=False)
        split.prop(item, "strength", text="")

    def draw_filter(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        """The list's filter is the selected character."""

    def filter_items(self, context: bpy.types.Context, data: Any, name: str) -> tuple[list[int], list[int]]:
        character = selected_character(context)
        owner = character.owner if character else None
        return [self.bitflag_filter_item * (layer.character == owner) for layer in data.layers], []


class FACEDEF_MT_add_layer(bpy.types.Menu):
    """Add a take to the selected character's mix"""

    bl_label = "Add Layer"

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        self.layout.operator("facedef.track_video", text="Track a Video...", icon="ADD").existing = "MIX"
        self.layout.separator()
        for take in context.scene.facedef.takes:
            button = self.layout.operator(
                "facedef.add_layer", text=take.name, icon_value=icon_of(take), translate=False
            )
            button.take = take.name


class FACEDEF_PT_mixer(Section):
    bl_label = "Mixer"
    bl_parent_id = "FACEDEF_PT_result"
    bl_options = set()

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(context.scene.facedef.takes) and character_with_face(context) is not None and not live_stage()

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.scene.facedef
        character = selected_character(context)
        layer = active_layer(context)
        assert character is not None
        if layer is None:
            self.layout.menu("FACEDEF_MT_add_layer", icon="ADD")
            return
        if note := character.owner.facedef.mix_note or character.owner.facedef.remark:
            box = self.layout.box()
            paragraph(box, context, note, "ERROR")
            text = "Resume Mixing" if character.owner.facedef.mix_note else "Key It Again"
            box.operator("facedef.update_mix", text=text, icon="FILE_REFRESH")
        row = self.layout.row()
        row.template_list("FACEDEF_UL_layers", "", settings, "layers", settings, "active_layer", rows=2)
        buttons = row.column(align=True)
        buttons.menu("FACEDEF_MT_add_layer", text="", icon="ADD")
        buttons.operator("facedef.remove_layer", text="", icon="REMOVE")
        row = self.layout.row(align=True)
        row.prop(layer, "blend", expand=True)
        row.prop(layer, "mirror", text="", icon="MOD_MIRROR")
        self.layout.prop(layer, "strength")
        if (take := settings.takes.get(layer.take)) and take.heard:
            row = self.layout.row(align=True)
            row.prop(layer, "articulation")
            is_shown = VISEME_MARKERS in context.scene
            row.operator("facedef.show_visemes", text="", icon="MARKER_HLT", depress=is_shown).show = not is_shown
        if sum(each.blend == "MIX" and not each.mute for each in settings.layers_of(character.owner)) > 1:
            paragraph(self.layout, context, "The face plays the layers' average. Add sums them.", "INFO")


class LayerSection(Section):
    bl_parent_id = "FACEDEF_PT_mixer"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return active_layer(context) is not None


class FACEDEF_PT_regions(LayerSection):
    bl_label = "Parts of the Face"

    def draw(self, context: bpy.types.Context) -> None:
        layer = active_layer(context)
        column = self.layout.column(align=True)
        for name in REGIONS:
            column.prop(layer, name)
        column.prop(layer, "translation", text="Head Translation")


class FACEDEF_PT_timing(LayerSection):
    bl_label = "Timing and Rest"

    def draw(self, context: bpy.types.Context) -> None:
        layer = active_layer(context)
        if (take := context.scene.facedef.takes.get(layer.take)) and take.duration:
            first, last = timeline_range(layer, take.duration)
            self.layout.label(text=f"Plays from frame {first} to {last}")
        for names in (("start", "speed"), ("trim_start", "trim_end"), ("fade_in", "fade_out"), ("smoothing",)):
            column = self.layout.column(align=True)
            for name in names:
                column.prop(layer, name)
        self.layout.prop(layer, "hold")
        self.layout.operator("facedef.set_rest", icon="KEYFRAME")
        if layer.use_rest:
            row = self.layout.row(align=True)
            row.prop(layer, "rest_time")
            row.prop(layer, "use_rest", text="", icon="X", invert_checkbox=True)
