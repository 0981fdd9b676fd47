"""Defaults that the command line, the panel and the core share. Light enough to import anywhere."""

RATE = 30.0  # frames a second of a sequence, which its files do not state
TOLERANCE = 0.1  # millimetres on a life-size head, root mean square over the vertices that move
COMPONENTS = 50
MOST_COMPONENTS = 120  # the tracker's time grows with the cube
IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp")
SOUND_SUFFIXES = (".wav", ".mp3", ".flac", ".ogg", ".oga", ".opus", ".m4a", ".aac", ".aif", ".aiff")
PERFORMER_SUFFIX = ".faceperformer"
PERFORMER_JOB_FILE = f"person{PERFORMER_SUFFIX}"  # between the add-on and its worker
BOARD = "9x6"  # inner corners
SQUARE = 15.0  # millimetres, which makes that board about the size of a face
