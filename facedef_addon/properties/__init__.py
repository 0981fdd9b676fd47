"""What FaceDef stores in a .blend file."""

import bpy
from bpy.props import PointerProperty

from .cameras import FaceDefCamera, FaceDefCameras
from .character import FaceDefCharacter, FaceDefMarker
from .delivery import FaceDefDelivery
from .expression import FaceDefExpression, FaceDefOwner
from .layer import FaceDefLayer
from .lesson import FaceDefLesson, FaceDefSlider
from .live import FaceDefLive
from .scene import FaceDefScene
from .shot import FaceDefPin, FaceDefRange, FaceDefShot
from .take import FaceDefPerformer, FaceDefTake

CLASSES = (
    FaceDefPin,
    FaceDefRange,
    FaceDefShot,
    FaceDefLesson,
    FaceDefSlider,
    FaceDefTake,
    FaceDefPerformer,
    FaceDefLayer,
    FaceDefLive,
    FaceDefDelivery,
    FaceDefCamera,
    FaceDefCameras,
    FaceDefScene,
    FaceDefMarker,
    FaceDefExpression,
    FaceDefOwner,
    FaceDefCharacter,
)


def attach() -> None:
    bpy.types.Scene.facedef = PointerProperty(type=FaceDefScene)
    bpy.types.Object.facedef = PointerProperty(type=FaceDefCharacter, override={"LIBRARY_OVERRIDABLE"})


def detach() -> None:
    del bpy.types.Object.facedef
    del bpy.types.Scene.facedef
