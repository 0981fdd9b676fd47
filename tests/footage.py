"""One short performance in the forms that cameras, phones and editors write."""

import struct

import av
import cv2
import numpy as np

from facedef.footage.video import Video

from . import acting

PLAIN = ("-crf", "14")
HEVC = ("-c:v", "libx265", "-preset", "ultrafast", "-pix_fmt", "yuv420p10le", "-x265-params", "log-level=none")
FIELDS = ("-vf", "setfield=tff", "-flags", "+ildct+ilme")


def hdr(transfer):
    plain = "setparams=colorspace=smpte170m:color_primaries=bt709:color_trc=bt709:range=tv"
    return ("-vf", f"{plain},zscale=p=bt2020:t={transfer}:m=2020_ncl:npl=203,format=yuv420p10le", *HEVC, *PLAIN)


# The file's name, ffmpeg's options for it, and those for a display matrix to add afterwards.
FORMS = {
    "90.mp4": (("-vf", "transpose=clock", *PLAIN), "rotation 90"),
    "180.mp4": (("-vf", "hflip,vflip", *PLAIN), "rotation 180"),
    "270.mov": (("-vf", "transpose=cclock", *PLAIN), "rotation 270"),
    "mirrored.mp4": (("-vf", "hflip", *PLAIN), "hflip"),
    "mirrored 90.mov": (("-vf", "hflip,transpose=clock", *PLAIN), "rotation 90 hflip"),
    "on its side.mp4": (("-vf", "transpose=clock", *PLAIN), ""),
    "upside down.mp4": (("-vf", "hflip,vflip", *PLAIN), ""),
    "camcorder.MTS": ((*FIELDS, "-c:v", "libx264", *PLAIN), ""),
    "broadcast.mov": ((*FIELDS, "-c:v", "prores_ks"), ""),
    "av1.mkv": (("-c:v", "libaom-av1", "-cpu-used", "8", "-usage", "realtime", *PLAIN), ""),
    "hlg.mov": (hdr("arib-std-b67"), ""),
    "pq.mov": (hdr("smpte2084"), ""),
    "h264.avi": (("-c:v", "libx264", *PLAIN), ""),
    "bare.h264": (PLAIN, ""),
    "hevc 10-bit.mov": (HEVC, ""),
    "prores.mov": (("-c:v", "prores"), ""),
    "vp9.webm": (("-c:v", "libvpx-vp9", "-deadline", "realtime", "-b:v", "2M"), ""),
    "mpeg1.mpg": (("-c:v", "mpeg1video", "-q:v", "2"), ""),
    "grey.mkv": (("-c:v", "ffv1", "-pix_fmt", "gray"), ""),
    "4k.mp4": (("-vf", "scale=-2:2160,pad=3840:2160:(ow-iw)/2", "-preset", "ultrafast", *PLAIN), ""),
    "narrow pixels.mp4": (("-vf", "scale=iw*3/4:ih,setsar=4/3", *PLAIN), ""),
    "名 100%d 'a' \"b\".mp4": (PLAIN, ""),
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
        matrix = (word if word.isdigit() else f"-display_{word}" for word in tag.split())
        acting.ffmpeg(*matrix, "-i", made, "-c", "copy", path)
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


def with_beep(clip, path, lead, at=0.3):
    """A beep some seconds into the video, in a sound that starts `lead` seconds before the video."""
    beep = f"aevalsrc='sin(6000*t)*between(t,{at + lead},{at + lead + 0.1})':d={1.5 + lead}"
    late = [("-itsoffset", max(each, 0)) for each in (lead, -lead)]
    acting.ffmpeg(*late[0], "-i", clip, *late[1], "-f", "lavfi", "-i", beep, "-c:v", "copy", "-c:a", "aac", path)
    return path


def spoil(path, kind, number):
    """Overwrite one packet of an MP4's first video or audio stream."""
    with av.open(str(path)) as file:
        packet = [each for each in file.demux(**{kind: 0}) if each.size][number]
    with path.open("r+b") as file:
        file.seek(packet.pos)
        file.write(b"\x7f" * packet.size)
