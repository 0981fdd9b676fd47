"""The FaceDef tab in the 3D view's sidebar."""

from .character import FACEDEF_PT_character, FACEDEF_PT_takes, FACEDEF_UL_takes
from .main import FACEDEF_PT_main, FACEDEF_PT_tracking

CLASSES = (FACEDEF_UL_takes, FACEDEF_PT_main, FACEDEF_PT_character, FACEDEF_PT_takes, FACEDEF_PT_tracking)
