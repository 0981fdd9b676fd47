"""The FaceDef tab in the 3D view's sidebar."""

from .main import FACEDEF_PT_main, FACEDEF_PT_tracking

CLASSES = (FACEDEF_PT_main, FACEDEF_PT_tracking)
