"""Is it right: the comparison with the footage, its fixes, and keeping the result."""

from functools import partial
from typing import Any

import bpy

from ..animation.timing import Timing, rate_of, shot_place
from ..character.selection import active_layer
from ..properties.take import WITH_SOUND
from ..shot import views
from .base import Section, Sidebar, main_row, paragraph

MOST_LISTED = 12
IN_STEP = 0.02  # seconds, within which a sound's offset is not known


def _sound_timing(take: Any) -> str:
    late = take.sound_offset
    if take.recording:
        return f"Recording starts {abs(late):.2f} s {'before' if late > 0 else 'after'}"
    if abs(late) < IN_STEP:
        return "Sound is in step"
    return f"Sound was {abs(late):.2f} s {'late' if late > 0 else 'early'}; now in step"


class FACEDEF_PT_result(Sidebar):
    bl_label = "Is It Right?"

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.scene.facedef
        layout = self.layout
        layer = active_layer(context)
        shot = settings.shot
        wanted = settings.checked_take(layer)
        entry = next((take for take in settings.takes if take.uid and take.uid == shot.take_uid), None)
        filmed = wanted is not None and wanted.kind == "VIDEO"
        if not (settings.takes or shot.take_uid):
            paragraph(layout, context, "Track a video first. Then compare, fix and mix it here.", "INFO")
        if filmed and not (wanted == entry and views.footage_area(context.screen)):
            text = f"Compare “{wanted.name}”" if shot.take_uid else "Compare with Footage"
            main_row(layout).operator("facedef.compare", text=text, icon="ARROW_LEFTRIGHT", translate=False)
        if shot.take_uid:
            row = layout.row(align=True)
            row.label(text=entry.name if entry else "", icon="FILE_MOVIE", translate=False)
            row.prop(shot, "show_fit", text="", icon="OVERLAY")
            row.operator("facedef.close_shot", text="Close", icon="X")
        if wanted is not None and wanted.kind in WITH_SOUND:
            row = layout.row(align=True)
            row.operator("facedef.remove_sound" if wanted.audio else "facedef.add_sound", icon="SPEAKER")
            if filmed:
                row.operator("facedef.render_comparison", text="Render Video", icon="RENDER_ANIMATION")
            if filmed and wanted.heard:
                layout.label(text=_sound_timing(wanted), icon="SOUND")
            elif filmed:
                layout.label(text="Tracked from the picture alone", icon="MUTE_IPO_OFF")
            has_sound = wanted.audio or (wanted == entry and shot.audio)
            if layer and has_sound and not Timing.of(layer).is_real_time(rate_of(context.scene)):
                paragraph(layout, context, "The sound is silent at this speed.", "INFO")
        if entry is not None:
            self._draw_fixes(shot, entry)

    def _draw_fixes(self, shot: Any, entry: Any) -> None:
        layout = self.layout
        place = partial(shot_place, shot.id_data)
        if shot.doubts:
            layout.operator("facedef.next_doubt", text=f"Next Doubtful ({shot.doubts})", icon="NEXT_KEYFRAME")
        if entry.marked:
            layout.operator("facedef.mark_face", text="Mark This Frame", icon="TRACKER").take = entry.name
        row = layout.row(align=True)
        row.operator("facedef.edit_pins", icon="PINNED")
        row.operator("facedef.ignore_range", icon="IPO_EASE_IN_OUT")
        if entry.unrefined:
            layout.operator("facedef.refine", text="Follow the Pins", icon="FILE_REFRESH")
        rows = [
            ("pin", index, f"{pin.part or 'Pin'} at {place(pin.frame)}", "PINNED")
            for index, pin in enumerate(entry.pins)
        ]
        for index, each in enumerate(entry.ignored):
            label = f"Ignored {each.part} {place(each.first)} to {place(each.last)}"
            rows.append(("ignored", index, " ".join(label.split()), "HIDE_ON"))
        column = layout.column(align=True)
        for kind, index, label, icon in rows[-MOST_LISTED:]:
            row = column.row()
            row.label(text=label, icon=icon)
            setattr(row.operator("facedef.remove_fix", text="", icon="X", emboss=False), kind, index)


class FACEDEF_PT_bake(Section):
    bl_label = "Keep"
    bl_parent_id = "FACEDEF_PT_result"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return active_layer(context) is not None

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.scene.facedef
        self.layout.operator("facedef.bake", text="Expression to Shape Key", icon="SHAPEKEY_DATA").result = "SHAPE_KEY"
        self.layout.operator("facedef.bake", text="Keep Mix as Action", icon="ACTION").mix = True
        if settings.reduce_keys:  # set by a script or an earlier release; otherwise the character's own setting counts
            row = self.layout.row(align=True)
            row.prop(settings, "reduce_keys")
            row.prop(settings, "tolerance", text="")
