"""Operators gather input, call scene/ and the core, and report. They import both late, to keep enabling quick."""

from .track import FACEDEF_OT_stop, FACEDEF_OT_track_video

CLASSES = (FACEDEF_OT_track_video, FACEDEF_OT_stop)
