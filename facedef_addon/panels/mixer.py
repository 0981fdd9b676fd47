"""The mixer: the selected character's layers, and their sliders."""

from typing import Any

import bpy

from ..animation.timing import layer_range
from ..character.selection import active_layer, selected_character
from ..operators.polishing.conversation import could_listen, interrupts
from ..operators.viewport.live import live_stage
from ..properties.layer import REGIONS
from ..properties.scene import VISEME_MARKERS
from .base import List, Section, paragraph
from .character import character_with_face
from .expressions import draw_artists_sliders
from .thumbnails import icon_of

BLENDS = {
    "REPLACE": ("Replace", "Its parts play in their place."),
    "ADD": ("Add", "Its parts play on top."),
    "MIX": ("Average", "The face plays the layers' average."),
}


def _overlapped(layer: Any, layers: list[Any]) -> list[str]:
    """The takes that play together with a layer, for longer than a crossfade."""
    own = layer_range(layer)
    names = []
    for other in (each for each in layers if each != layer and not each.mute):
        if "FILL" in (layer.blend, other.blend):
            continue
        if own and (theirs := layer_range(other)):
            shared = min(own[1], theirs[1]) - max(own[0], theirs[0])
            crossfade = min(layer.fade_in, other.fade_out) if own > theirs else min(layer.fade_out, other.fade_in)
            names += [other.take] * (layer.hold or other.hold or shared > crossfade + 1)
    return names


def _highlighted(manager: bpy.types.WindowManager) -> int:
    layers = list(bpy.context.scene.facedef.layers)
    layer = active_layer(bpy.context)
    return 0 if layer is None else layers.index(layer)


def _highlight(manager: bpy.types.WindowManager, index: int) -> None:
    bpy.context.scene.facedef.active_layer = index


def attach() -> None:
    """The scene's highlighted layer may be another character's, so the list has an index of its own."""
    bpy.types.WindowManager.facedef_layer = bpy.props.IntProperty(name="Layer", get=_highlighted, set=_highlight)


def detach() -> None:
    del bpy.types.WindowManager.facedef_layer


class FACEDEF_UL_layers(List):
    def draw_row(self, layout: bpy.types.UILayout, item: Any) -> None:
        row = layout.row(align=True)
        row.prop(item, "mute", text="", emboss=False, icon="HIDE_ON" if item.mute else "HIDE_OFF")
        split = row.split(factor=0.6)
        split.active = not item.mute
        take = item.id_data.facedef.takes.get(item.take)
        split.label(text=item.take, icon_value=icon_of(take) if take else 0, translate=False)
        frames = layer_range(item)
        split.label(text="held" if item.hold else f"{frames[0]}–{frames[1]}" if frames else "")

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
        self.layout.operator("facedef.track_video", text="Track a Video into the Mix...", icon="ADD").existing = "MIX"
        if not context.scene.facedef.takes:
            return
        self.layout.separator()
        self.layout.label(text="After the last layer")
        for take in context.scene.facedef.takes:
            button = self.layout.operator("facedef.bake", text=take.name, icon_value=icon_of(take), translate=False)
            button.take = take.name
            button.existing = "AFTER"
        self.layout.separator()
        self.layout.label(text="Into the mix")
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
            box.operator("facedef.update_mix", icon="FILE_REFRESH")
        row = self.layout.row()
        row.template_list("FACEDEF_UL_layers", "", settings, "layers", context.window_manager, "facedef_layer", rows=2)
        buttons = row.column(align=True)
        buttons.menu("FACEDEF_MT_add_layer", text="", icon="ADD")
        buttons.operator("facedef.remove_layer", text="", icon="REMOVE")
        buttons.operator("facedef.fit_range", text="", icon="PREVIEW_RANGE")
        button = self.layout.operator("facedef.track_video", text="Track the Next Line...", icon="FORWARD")
        button.existing = "AFTER"
        if interrupts(layer):
            self.layout.operator("facedef.start_after", icon="NEXT_KEYFRAME")
        if could_listen(layer):
            self.layout.operator("facedef.listen", icon="HIDE_OFF")
        row = self.layout.row(align=True)
        row.prop(layer, "strength")
        row.prop(layer, "mirror", text="", icon="MOD_MIRROR")
        if (take := settings.takes.get(layer.take)) and take.heard:
            row = self.layout.row(align=True)
            row.prop(layer, "articulation")
            is_shown = VISEME_MARKERS in context.scene
            row.operator("facedef.show_visemes", text="", icon="MARKER_HLT", depress=is_shown).show = not is_shown
        draw_artists_sliders(self.layout, character.owner.facedef)
        if others := _overlapped(layer, settings.layers_of(character.owner)):
            self._draw_overlap(context, layer, others)

    def _draw_overlap(self, context: bpy.types.Context, layer: Any, others: list[str]) -> None:
        box = self.layout.box()
        names = ", ".join(f"“{name}”" for name in others)
        paragraph(box, context, f"It overlaps {names}. {BLENDS[layer.blend][1]}", "INFO")
        row = box.row(align=True)
        for value, (text, _) in BLENDS.items():
            row.prop_enum(layer, "blend", value, text=text)
        grid = box.grid_flow(row_major=True, columns=4, even_columns=True, align=True)
        for index, name in enumerate(REGIONS):
            grid.prop(layer, "parts", index=index, text=name.capitalize(), toggle=True)


class LayerSection(Section):
    bl_parent_id = "FACEDEF_PT_mixer"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return active_layer(context) is not None


class FACEDEF_PT_regions(LayerSection):
    bl_label = "Parts of the Face"

    def draw(self, context: bpy.types.Context) -> None:
        layer = active_layer(context)
        layers = context.scene.facedef.layers_of(layer.character)
        if len(layers) > 1:
            self.layout.label(text=f"Of the layer “{layer.take}” only", translate=False)
        column = self.layout.column(align=True)
        for name in REGIONS:
            row = column.row(align=True)
            row.prop(layer, name)
            if any(getattr(other, name) != getattr(layer, name) for other in layers):
                row.operator("facedef.share_parts", text="All Layers").part = name
        column.prop(layer, "translation", text="Head Translation")


class FACEDEF_PT_timing(LayerSection):
    bl_label = "Timing and Rest"

    def draw(self, context: bpy.types.Context) -> None:
        layer = active_layer(context)
        if frames := layer_range(layer):
            self.layout.label(text=f"Plays from frame {frames[0]} to {frames[1]}")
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
