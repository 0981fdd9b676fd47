"""A layer of the mixer, as it is stored. Lengths are in the scene's frames."""

import math
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    BoolVectorProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from .signals import is_dragged, is_quiet, layer_changed

STRONGEST = 2.0
REGIONS = ("brows", "eyes", "gaze", "cheeks", "mouth", "jaw", "head")  # as in facedef.common.regions, which needs numpy
STRENGTHS = ("strength", *REGIONS)
KEYABLE = (*STRENGTHS, "articulation")
LENGTHS = ("trim_start", "trim_end", "fade_in", "fade_out", "smoothing")
FIXED = (
    *("take_uid", "blend", "start", "trim_start", "trim_end", "speed", "fade_in", "fade_out"),
    *("mute", "mirror", "smoothing", "use_rest", "rest_time"),
)


def _changed(name: str) -> Any:
    def update(layer: "FaceDefLayer", context: bpy.types.Context) -> None:
        dragged = is_dragged()
        if name in LENGTHS and not is_quiet():
            layer.exact[LENGTHS.index(name)] = 0
        layer_changed(layer, name * (name in KEYABLE), dragged)

    return update


def _share(name: str, label: str, description: str) -> Any:
    return FloatProperty(
        name=label, description=description, default=1, min=0, max=STRONGEST, subtype="FACTOR", update=_changed(name)
    )


def _fixed(kind: Any, label: str, description: str, length: str = "", **settings: Any) -> Any:
    return kind(name=label, description=description, options=set(), update=_changed(length), **settings)


def _take_name(layer: "FaceDefLayer") -> str:
    return next((take.name for take in layer.id_data.facedef.takes if take.uid == layer.take_uid), "")


def _set_parts(layer: "FaceDefLayer", wanted: tuple[bool, ...]) -> None:
    for name, is_on in zip(REGIONS, wanted, strict=True):
        if is_on != (getattr(layer, name) > 0):
            setattr(layer, name, float(is_on))


def _can_look_at(layer: "FaceDefLayer", item: bpy.types.Object) -> bool:
    """Not at itself, nor at a bone's shape."""
    owner = layer.character
    is_own = item in (owner, owner.parent, owner.find_armature(), *owner.children_recursive)
    return bool(item.users_scene) and not is_own


class FaceDefLayer(bpy.types.PropertyGroup):
    character: PointerProperty(type=bpy.types.Object, options={"HIDDEN"})
    take_uid: StringProperty(options={"HIDDEN"})
    take: StringProperty(name="Take", get=_take_name, options=set())
    shown: StringProperty(
        description="A digest of the character's layers, as this scene last played them", options={"HIDDEN"}
    )
    automatic: BoolProperty(description="Untouched since a take was put on the character", options={"HIDDEN"})

    strength: _share("strength", "Strength", "0 is the rest face, 1 the take as performed, 2 twice its motion")
    brows: _share("brows", "Brows", "Strength of the brows and the forehead")
    eyes: _share("eyes", "Eyes", "Strength of blinks, squints and wide eyes")
    gaze: _share("gaze", "Gaze", "How far the eyes turn")
    cheeks: _share("cheeks", "Cheeks, Nose", "Strength of the cheeks and the nose")
    mouth: _share("mouth", "Mouth", "Strength of the lips")
    jaw: _share("jaw", "Jaw", "How far the jaw moves")
    head: _share("head", "Head", "How far the head moves")

    articulation: _share(
        "articulation", "Articulation", "What the sound adds: 0 is the picture alone, and 2 is crisper"
    )

    head_motion: BoolProperty(
        name="Head Motion",
        description="Turn the head as the performer does",
        get=lambda layer: layer.head > 0,
        set=lambda layer, on: setattr(layer, "head", float(on)),
        options=set(),
    )

    translation: _fixed(
        FloatProperty,
        "Translation",
        "How far the head travels from its usual place: 0 only turns it, 1 is as far as the performer's",
        min=0,
        max=STRONGEST,
        subtype="FACTOR",
    )
    head_translation: BoolProperty(
        name="Translation",
        description="Also move the head sideways, up and forward as the performer does",
        get=lambda layer: layer.translation > 0,
        set=lambda layer, on: setattr(layer, "translation", float(on)),
        options=set(),
    )

    blend: _fixed(
        EnumProperty,
        "Blend",
        "How the layer combines with the others",
        items=(
            ("MIX", "Average", "Share each part of the face with the other mixed layers, by strength", 0),
            ("ADD", "Add", "Add the motion on top of the other layers", 1),
            ("REPLACE", "Replace", "Play in place of the other layers, in the parts of the face that it has", 2),
            ("FILL", "Between Lines", "Play only while the character has no line", 3),
        ),
    )
    start: _fixed(IntProperty, "Start Frame", "The frame at which the layer begins", default=1)
    trim_start: _fixed(IntProperty, "Trim Start", "Frames to cut from the take's start", "trim_start", min=0)
    trim_end: _fixed(IntProperty, "Trim End", "Frames to cut from the take's end", "trim_end", min=0)
    speed: _fixed(FloatProperty, "Speed", "2 plays twice as fast", default=1, min=0.05, max=20, soft_max=4)
    fade_in: _fixed(IntProperty, "Fade In", "Frames over which the layer sets in", "fade_in", min=0)
    fade_out: _fixed(IntProperty, "Fade Out", "Frames over which the layer dies away", "fade_out", min=0)
    mute: _fixed(BoolProperty, "Mute", "Leave the layer out of the mix")
    hold: _fixed(BoolProperty, "Hold", "Let its first and last frames last, so that a photo is a mood")
    look_at: PointerProperty(
        name="Look At",
        description="The object that the eyes stay on, until the next line. The actor's quick glances still play",
        type=bpy.types.Object,
        poll=_can_look_at,
        update=_changed(""),
    )
    blinks: StringProperty(description="JSON: its edits of blinks", options={"HIDDEN"}, update=_changed(""))
    parts: BoolVectorProperty(
        name="Parts",
        description="Whether the layer plays this part of the face",
        size=len(REGIONS),
        get=lambda layer: [getattr(layer, name) > 0 for name in REGIONS],
        set=_set_parts,
        options=set(),
    )
    mirror: _fixed(BoolProperty, "Mirror", "Swap left and right")
    smoothing: _fixed(
        FloatProperty, "Smoothing", "Blur the motion over about this many frames", min=0, max=20, soft_max=5
    )
    use_rest: _fixed(BoolProperty, "Own Rest", "Count one moment of the take as the rest face")
    rest_time: _fixed(FloatProperty, "Rest At", "That moment, from the take's start", min=0, unit="TIME_ABSOLUTE")

    rate: FloatProperty(description="At which its lengths are frames; 0 in an earlier release", options={"HIDDEN"})
    exact: FloatVectorProperty(
        description="Its lengths in seconds, at an earlier rate", size=len(LENGTHS), options={"HIDDEN"}
    )

    @property
    def is_background(self) -> bool:
        """A mood or listening: it gets no clip, and does not count for the scene's range."""
        return bool(self.hold or self.blend == "FILL")

    @property
    def is_line(self) -> bool:
        """A performance of its own, to which listening gives way."""
        return bool(self.blend == "MIX" and not self.hold)

    def seconds(self, name: str) -> float:
        """One of its LENGTHS. After a change of rate they are rounded to frames, but play as they were."""
        render = self.id_data.render
        rate = render.fps / render.fps_base
        rate = rate if not self.rate or math.isclose(self.rate, rate, rel_tol=1e-6) else self.rate
        exact = self.exact[LENGTHS.index(name)]
        frames = getattr(self, name)
        return exact if isinstance(frames, int) and exact and round(exact * rate) == frames else frames / rate

    def change_rate(self, rate: float) -> None:
        if self.rate:
            self.exact = [self.seconds(name) for name in LENGTHS]
            for name, seconds in zip(LENGTHS, self.exact, strict=True):
                setattr(self, name, round(seconds * rate) if isinstance(getattr(self, name), int) else seconds * rate)
        self.rate = rate
