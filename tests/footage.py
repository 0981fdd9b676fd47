"""One short performance in the forms that cameras, phones and editors write."""

import struct

import cv2
import numpy as np

from facedef.footage.video import Video

from . import acting

PLAIN = ("-crf", "14")
# The file's name, ffmpeg's options for it, and a rotation tag to add afterwards.
FORMS = {
    "90.mp4": (("-vf", "transpose=clock", *PLAIN), 90),
    "180.mp4": (("-vf", "hflip,vflip", *PLAIN), 180),
    "270.mov": (("-vf", "transpose=cclock", *PLAIN), 270),
    "hevc 10-bit.mov": (
        ("-c:v", "libx265", "-preset", "ultrafast", "-pix_fmt", "yuv420p10le", "-x265-params", "log-level=none"),
        0,
    ),
    "prores.mov": (("-c:v", "prores"), 0),
    "vp9.webm": (("-c:v", "libvpx-vp9", "-deadline", "realtime", "-b:v", "2M"), 0),
    "mpeg1.mpg": (("-c:v", "mpeg1video", "-q:v", "2"), 0),
    "grey.mkv": (("-c:v", "ffv1", "-pix_fmt", "gray"), 0),
    "4k.mp4": (("-vf", "scale=-2:2160,pad=3840:2160:(ow-iw)/2", "-preset", "ultrafast", *PLAIN), 0),
    "narrow pixels.mp4": (("-vf", "scale=iw*3/4:ih,setsar=4/3", *PLAIN), 0),
    "名 100%d 'a' \"b\".mp4": (PLAIN, 0),
}
STILLS = ("{}.png", "shot 名%_{:04}.JPG")
ALL = (*FORMS, *STILLS)


def convert(clip, folder, form):
    """The path that a user would pick."""
    if form in STILLS:
        for number, (_, image) in enumerate(Video(clip), 1):
            path = folder / form.format(number)
            cv2.imencode(path.suffix.lower(), image)[1].tofile(path)
        return folder / form.format(7)
    options, tag = FORMS[form]
    path = folder / form
    acting.ffmpeg("-i", clip, *options, made := folder / f"made{path.suffix}")
    if tag:
        acting.ffmpeg("-display_rotation", tag, "-i", made, "-c", "copy", path)
    return path if tag else made.rename(path)


def unknown_codec(clip, folder):
    (folder / "odd.mp4").write_bytes(clip.read_bytes().replace(b"avc1", b"xyz9").replace(b"avcC", b"free"))
    return folder / "odd.mp4"


def truncated(clip, folder):
    acting.ffmpeg("-i", clip, "-g", "1", "-movflags", "faststart", whole := folder / "whole.mp4")
    (folder / "cut.mp4").write_bytes(whole.read_bytes()[: whole.stat().st_size // 2])
    return folder / "cut.mp4"


def crowd(folder):
    """A small face with an open mouth and a larger one at rest. The clip cuts to a title and back."""
    image = np.full((1080, 1920, 3), 51, np.uint8)
    image[700:940, 100:300] = acting.portrait_of({"jawOpen": 0.6})[::2, ::2]
    image[200:680, 1200:1600] = acting.portrait_of()
    title = cv2.putText(np.zeros_like(image), "The End", (500, 600), 0, 7, (255, 255, 255), 12)
    return acting.film(
        folder / "crowd.mp4",
        [title] * 2 + [image] * 3 + [title] * 2 + [image] * 3,
        options=("-preset", "ultrafast", "-crf", "14", "-pix_fmt", "yuv420p"),
    )


def phone_photo(path, image, orientation=1, lens=0, order="<"):
    """A JPEG whose EXIF data holds an orientation and a lens."""

    def directory(*entries):
        return struct.pack(f"{order}H", len(entries)) + b"".join(entries) + bytes(4)

    def short(tag, value):
        return struct.pack(f"{order}HHIHH", tag, 3, 1, value, 0)

    tiff = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HI", 42, 8)
    tiff += directory(short(0x112, orientation), struct.pack(f"{order}HHII", 0x8769, 4, 1, 38))
    exif = b"Exif\0\0" + tiff + directory(short(0xA405, lens))
    jpeg = cv2.imencode(".jpg", image)[1].tobytes()
    path.write_bytes(jpeg[:2] + b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif + jpeg[2:])
    return path
