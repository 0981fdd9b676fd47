"""A camera, and a take's place in its video, as fields of a file's header."""

from ...common.archive import Arrays, Header, check_shapes
from ...common.fields import check_fields
from ...footage.playback import Playback
from ...geometry.camera import Camera
from ...takes.take import Filming

_USUAL_PLAYBACK = vars(Playback())
_CAMERA_FIELDS = {"camera": {"width": int, "height": int, "focal": float}}
_VIDEO_FIELDS = {"first_frame": int, "offset": float, "resting?": float}
_PLAYBACK_FIELDS = {f"{name}?": type(usual) for name, usual in _USUAL_PLAYBACK.items()}


def unpacked_camera(header: Header) -> Camera:
    check_fields(header, _CAMERA_FIELDS)
    camera = Camera(**header["camera"])
    if not min(camera.width, camera.height, camera.focal) > 0:
        raise ValueError("its camera has no size")
    return camera


def packed_filming(filming: Filming) -> tuple[Header, Arrays]:
    video = {"first_frame": filming.first_frame, "offset": filming.offset, "resting": filming.resting}
    header: Header = {"camera": vars(filming.camera), "video": video | vars(filming.playback)}
    if filming.marks:
        header["marks"] = filming.marks
    return header, {} if filming.ahead is None else {"ahead": filming.ahead}


def unpacked_filming(header: Header, arrays: Arrays) -> Filming:
    check_fields(header, {"video?": _VIDEO_FIELDS | _PLAYBACK_FIELDS, "marks?": dict})
    check_shapes(arrays, {"ahead": "3 3"} if "ahead" in arrays else {})
    marks = {}
    for frame, points in header.get("marks", {}).items():
        check_fields(points, dict.fromkeys(points, (float, float)), f"marks.{frame}")
        marks[int(frame)] = {name: (float(x), float(y)) for name, (x, y) in points.items()}
    video = dict(header.get("video", {}))
    playback = Playback(**{name: type(usual)(video.pop(name, usual)) for name, usual in _USUAL_PLAYBACK.items()})
    return Filming(unpacked_camera(header), playback=playback, marks=marks or None, ahead=arrays.get("ahead"), **video)
