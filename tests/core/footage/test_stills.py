import struct

import cv2
import numpy as np
import pytest

from facedef import FaceDefError
from facedef.footage.video import Video
from facedef.workflows.performer import read_performer

from ... import acting

pytestmark = pytest.mark.windows


def save(path, image, taken=None):
    """`taken` is the time of day, for a JPEG's EXIF data."""
    data = cv2.imencode(path.suffix, image)[1].tobytes()
    if taken:
        main = struct.pack("<HHHIII", 1, 0x8769, 4, 1, 26, 0)
        own = struct.pack("<HHHIII", 1, 0x9003, 2, 20, 44, 0)
        exif = b"Exif\0\0II*\0\x08\0\0\0" + main + own + f"2026:05:01 {taken}\0".encode()
        data = data[:2] + b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif + data[2:]
    path.write_bytes(data)
    return path


def landscape(seed, shape):
    coarse = np.random.default_rng(seed).integers(0, 255, (6, 6, 3), np.uint8)
    return cv2.resize(coarse, shape[1::-1], interpolation=cv2.INTER_CUBIC)


def test_a_photo_among_photos_of_other_things_is_one_picture(tmp_path):
    face = acting.portrait_of()
    for number, shape in ((15, face.shape), (17, face.shape), (18, (90, 60))):
        save(tmp_path / f"IMG_{number}.jpg", landscape(number, shape))
    ((_, picture),) = Video(save(tmp_path / "IMG_16.jpg", face))
    assert np.abs(picture.astype(int) - face).mean() < 3
    assert Video(tmp_path).expected_frames == 4


@pytest.mark.parametrize(("later", "frames"), [("10:00:01", 2), ("10:00:09", 1)])
def test_like_pictures_are_a_film_unless_they_were_taken_apart(tmp_path, later, frames):
    save(tmp_path / "IMG_2.jpg", acting.portrait_of({"jawOpen": 1}, (15, 0, 0)), later)
    assert len(list(Video(save(tmp_path / "IMG_1.jpg", acting.portrait_of(), "10:00:00")))) == frames


@pytest.mark.parametrize("picked", range(5))
def test_a_film_with_a_title_is_whole_from_any_frame(tmp_path, picked):
    face = acting.portrait_of()
    files = [save(tmp_path / f"{number}.png", face if number else landscape(0, face.shape)) for number in range(5)]
    assert Video(files[picked]).expected_frames == 5


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".bmp"])
def test_a_performers_photo_beyond_the_limit_is_refused(tmp_path, suffix):
    photo = save(tmp_path / f"a{suffix}", np.zeros((8, 9000, 3), np.uint8), "10:00:00" * (suffix == ".jpg"))
    if suffix != ".bmp":  # without its pixels, which shows that they are not read
        photo.write_bytes(photo.read_bytes()[: 400 if suffix == ".jpg" else 40])
    with pytest.raises(FaceDefError, match="9000 pixels across, and the limit is 8192"):
        read_performer(photo)
