"""Defaults that the command line, the panel and the core share. Light enough to import anywhere."""

RATE = 30.0  # frames a second of a sequence, which its files do not state
TOLERANCE = 0.1  # millimetres on a life-size head, root mean square over the vertices that move
COMPONENTS = 50
MOST_COMPONENTS = 120  # the tracker's time grows with the cube
IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp")
SOUND_SUFFIXES = (".wav", ".mp3", ".flac", ".ogg", ".oga", ".opus", ".m4a", ".aac", ".aif", ".aiff")
VIDEO_SUFFIXES = (".mp4", ".mov", ".m4v", ".mkv", ".webm", ".avi", ".mpg", ".mpeg")
TAKE_SUFFIXES = (".facetake", ".csv", ".json", ".txt", ".vrma", ".vmd")  # FaceDef's own, and other programs'
PERFORMER_SUFFIX = ".faceperformer"
PERFORMER_JOB_FILE = f"person{PERFORMER_SUFFIX}"  # between the add-on and its worker
PHONE = "livelink://"  # how the address begins at which Live listens for an iPhone
PHONE_PORT = 11111
CLIP_FORMATS = "glb", "fbx", "usdz", "vrma"
PRESET_FORMATS = {"unity": "fbx", "unreal": "fbx", "godot": "glb", "web": "glb"}  # what each engine likes best
BOARD = "9x6"  # inner corners
SQUARE = 15.0  # millimetres, which makes that board about the size of a face
