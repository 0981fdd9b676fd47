"""Takes and performers, as they are stored."""

import bpy
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, PointerProperty, StringProperty

from .lesson import FaceDefLesson
from .shot import FaceDefPin, FaceDefRange

RELATIVE = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()  # paths may begin with //
WITH_SOUND = "VIDEO", "VOICE", "WEIGHTS_AND_SOUND"  # kinds of take


class FaceDefTake(bpy.types.PropertyGroup):
    """A take inside the .blend, so that the file can be moved without the video."""

    blob: PointerProperty(description="The .facetake file", type=bpy.types.Curves, options={"HIDDEN"})
    picture: PointerProperty(
        description="A square of blue, green and red bytes", type=bpy.types.Curves, options={"HIDDEN"}
    )
    # Earlier releases kept those two here, in base 64. A scene that is linked from such a file still does.
    data: StringProperty(options={"HIDDEN"})
    thumbnail: StringProperty(options={"HIDDEN"})
    audio: PointerProperty(description="Its sound, if that was added apart from a shot", type=bpy.types.Sound)
    duration: FloatProperty(description="Seconds; 0 in a file that does not say", options={"HIDDEN"})
    summary: StringProperty(options={"HIDDEN"})
    video: StringProperty(
        name="Video", description="The clip that the take was tracked from", subtype="FILE_PATH", options=RELATIVE
    )
    recording: StringProperty(
        name="Sound", description="Its sound, if that is not the video's", subtype="FILE_PATH", options=RELATIVE
    )
    heard: BoolProperty(description="Its own voice was heard", options={"HIDDEN"})
    sound_offset: FloatProperty(description="Seconds by which its sound was found to be late", options={"HIDDEN"})
    uid: StringProperty(description="What layers know the take by, whatever its name", options={"HIDDEN"})
    digest: StringProperty(description="Changes with the data", options={"HIDDEN"})
    kind: StringProperty(
        description="VIDEO, VOICE, SEQUENCE, WEIGHTS or WEIGHTS_AND_SOUND", default="VIDEO", options={"HIDDEN"}
    )
    details: StringProperty(options={"HIDDEN"})
    pins: CollectionProperty(type=FaceDefPin)
    ignored: CollectionProperty(type=FaceDefRange)
    lessons: CollectionProperty(type=FaceDefLesson)  # for the panel; they live in the data
    marked: BoolProperty(description="It was tracked from marks", options={"HIDDEN"})
    captured: BoolProperty(description="It was reconstructed from several cameras", options={"HIDDEN"})
    unrefined: BoolProperty(description="The pins have changed since the data did", options={"HIDDEN"})
    performer: StringProperty(description="Who the take was solved for", options={"HIDDEN"})
    restless: BoolProperty(description="The face seems never to rest, and there is no performer", options={"HIDDEN"})
    train: BoolProperty(name="Train", description="Learn from this take", default=True, options=set())


class FaceDefPerformer(bpy.types.PropertyGroup):
    blob: PointerProperty(description="The .faceperformer file", type=bpy.types.Curves, options={"HIDDEN"})
    data: StringProperty(description="The same in base 64, as earlier releases kept it", options={"HIDDEN"})
