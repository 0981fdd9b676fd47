"""A scene's takes, layers and options, as they are stored."""

from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, IntProperty, PointerProperty, StringProperty

from .cameras import FaceDefCameras
from .delivery import FaceDefDelivery
from .layer import FaceDefLayer
from .lesson import FaceDefSlider
from .live import FaceDefLive
from .shot import FaceDefShot
from .take import RELATIVE, FaceDefPerformer, FaceDefTake

VISEME_MARKERS = "facedef_visemes"  # on a scene: the name and the frame of each that FaceDef has put there
BLINK_MARKERS = "facedef_blinks"  # likewise


def _fill_sliders(settings: "FaceDefScene", context: bpy.types.Context) -> None:
    from facedef.common.arkit import NAMES

    for name in (name for name in NAMES if name not in settings.sliders):
        settings.sliders.add().name = name


class FaceDefScene(bpy.types.PropertyGroup):
    takes: CollectionProperty(type=FaceDefTake)
    active_take: IntProperty(name="Take", min=0, options=set())
    performers: CollectionProperty(type=FaceDefPerformer)
    performer: StringProperty(
        name="Performer", description="Who acts in the video. Empty: their rest face is estimated", options=set()
    )
    # On the scene, so that keyframes on their sliders do not land in the character's own action.
    layers: CollectionProperty(type=FaceDefLayer)
    active_layer: IntProperty(name="Layer", min=0, options=set())
    shot: PointerProperty(type=FaceDefShot)
    studio: PointerProperty(type=FaceDefCameras)
    live: PointerProperty(type=FaceDefLive)
    delivery: PointerProperty(type=FaceDefDelivery)
    source: PointerProperty(
        name="Source",
        description="The face to retarget from",
        type=bpy.types.Object,
        poll=lambda _, item: item.type in {"MESH", "ARMATURE"},
    )
    model: StringProperty(
        name="Model",
        description="A .facemodel that you have trained. Empty: the built-in one",
        subtype="FILE_PATH",
        options=RELATIVE,
    )
    reduce_keys: BoolProperty(name="Reduce Keys", description="Leave out keys that add little", options=set())
    tolerance: FloatProperty(
        name="Tolerance",
        description="How far a curve may be off: in weight for a shape key, or as a share of a bone's range",
        default=0.01,
        min=0,
        max=1,
        soft_max=0.1,
        step=0.1,
        precision=3,
        options=set(),
    )
    previewed: PointerProperty(type=bpy.types.Object, options={"HIDDEN"})  # the character that shows an expression
    previewed_row: StringProperty(options={"HIDDEN"})
    before_preview: StringProperty(options={"HIDDEN"})  # JSON: the values that its controls had
    use_sliders: BoolProperty(
        name="Sliders",
        description="Pose the face with a slider for each expression",
        update=_fill_sliders,
        options=set(),
    )
    slide_both_sides: BoolProperty(
        name="Both Sides", description="Move left and right together", default=True, options=set()
    )
    sliders: CollectionProperty(type=FaceDefSlider)
    active_slider: IntProperty(name="Expression", min=0, options=set())
    posed: StringProperty(options={"HIDDEN"})  # JSON: a take's uid, its frame, and the sliders that have been moved
    training_report: StringProperty(options={"HIDDEN"})
    head_motion: BoolProperty(
        name="Head Motion", description="Turn the head as the performer does", default=True, options=set()
    )
    head_translation: BoolProperty(
        name="Translation",
        description="Also move the head sideways, up and forward as the performer does",
        options=set(),
    )
    find_rest: BoolProperty(
        name="Find Rest Frame",
        description="Look for the frames in which the face is relaxed",
        default=True,
        options=set(),
    )
    rest_frame: IntProperty(
        name="Rest Frame", description="A frame of the video, counted from 0, with a relaxed face", min=0, options=set()
    )
    face: IntProperty(
        name="Face",
        description="Which face to follow, counted from the left. 0 takes the largest",
        min=0,
        options=set(),
    )
    sound: BoolProperty(
        name="Use Sound", description="Listen to the voice, for teeth, tongue and lips", default=True, options=set()
    )
    sound_file: StringProperty(
        name="Recording",
        description="Sound that was recorded apart. Empty: the video's own",
        subtype="FILE_PATH",
        options=RELATIVE,
    )
    use_range: BoolProperty(name="Only a Range", description="Track only some frames of the video", options=set())
    start: IntProperty(name="Start", description="The first frame of the video to track, from 0", min=0, options=set())
    end: IntProperty(name="End", description="The last frame of the video to track", default=250, min=0, options=set())
    # Not stored, so that a script or an older file that sets the lens has given one.
    find_lens: BoolProperty(
        name="Find Lens",
        description="Estimate the lens from the file and from the face",
        get=lambda settings: not settings.is_property_set("lens"),
        set=lambda settings, on: settings.property_unset("lens") if on else setattr(settings, "lens", settings.lens),
        options=set(),
    )
    lens: FloatProperty(
        name="Lens",
        description="The camera's focal length, as on a full-frame camera. A rough value will do",
        default=36,
        min=6,
        max=2000,
        unit="CAMERA",
        options=set(),
    )

    def highlighted_take(self) -> Any:
        """None if there is no take."""
        return self.takes[min(self.active_take, len(self.takes) - 1)] if self.takes else None

    def layers_of(self, owner: bpy.types.Object | None) -> list[Any]:
        return [layer for layer in self.layers if owner and layer.character == owner]

    def checked_take(self, layer: Any) -> Any:
        """The take that the user is looking at: that of the highlighted layer, or else the highlighted one."""
        return next((take for take in self.takes if layer and take.uid == layer.take_uid), self.highlighted_take())

    def pupil(self, owner: bpy.types.Object | None) -> tuple[Any, Any]:
        """The take that lessons go to, and its layer: the character's highlighted one, or else the shot's take."""
        entries = {take.uid: take for take in self.takes if take.uid and take.kind != "SEQUENCE"}
        layers = [*self.layers[self.active_layer : self.active_layer + 1], *self.layers]
        own = [
            each for each in layers if owner and each.character == owner and not each.mute and each.take_uid in entries
        ]
        layer = next((each for each in own if each.take_uid == self.shot.take_uid), own[0] if own else None)
        return entries.get(layer.take_uid if layer else self.shot.take_uid), layer
