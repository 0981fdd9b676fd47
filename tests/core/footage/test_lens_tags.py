import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import facedef
from facedef.footage.lens_tags import QUICKTIME_LENS, tagged_focal

from ... import acting
from ...footage import phone_photo

FULL_FRAME = (36, 24)
BLACK = np.zeros((8, 8, 3), np.uint8)


def phone_clip(clip, path, lens):
    tags = ["-metadata", "com.apple.quicktime.make=x", "-metadata", f"{QUICKTIME_LENS.decode()}={lens}"]
    acting.ffmpeg("-i", clip, "-c", "copy", "-movflags", "use_metadata_tags", *tags, path)
    return path


@given(lens=st.integers(0, 2000), order=st.sampled_from("<>"))
def test_a_photos_lens_is_read_unless_it_is_nonsense(tmp_path_factory, lens, order):
    photo = phone_photo(tmp_path_factory.getbasetemp() / "lens.jpg", BLACK, lens=lens, order=order)
    assert tagged_focal(photo, FULL_FRAME) == (pytest.approx(lens) if 8 <= lens <= 1200 else None)


def test_a_clips_tag_leads_the_estimate(short_clip, tmp_path):
    assert tagged_focal(short_clip, FULL_FRAME) is None
    for lens in (24, 120):
        path = phone_clip(short_clip, tmp_path / "a.mov", lens)
        assert tagged_focal(path, FULL_FRAME) == pytest.approx(lens)
        assert facedef.track(path).filming.camera.focal == pytest.approx(tagged_focal(path, (400, 480)), rel=0.3)


@pytest.fixture(scope="module")
def tagged(short_clip, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tags")
    clip = phone_clip(short_clip, folder / "a.mov", 26)
    photo = phone_photo(folder / "a.jpg", BLACK, lens=26)
    return [(folder / "b.mov", clip.read_bytes(), -400), (folder / "b.jpg", photo.read_bytes()[:70], -70)]


@settings(max_examples=300)
@given(kind=st.integers(0, 1), place=st.floats(0, 1), junk=st.binary(max_size=5), truncate=st.booleans())
def test_damaged_tags_give_a_plausible_lens_or_none(tagged, kind, place, junk, truncate):
    path, data, tags = tagged[kind]
    at = len(data) + int(place * tags)
    path.write_bytes(data[:at] + junk + (b"" if truncate else data[at + len(junk) :]))
    lens = tagged_focal(path, FULL_FRAME)
    assert lens is None or 8 <= lens <= 1200.001


def test_the_tag_is_found_in_the_video_track_where_phones_put_it(short_clip, tmp_path):
    data = phone_clip(short_clip, tmp_path / "a.mov", 26).read_bytes()
    track = data.rindex(b"trak") - 4
    tags = data.rindex(b"udta") - 4  # the last two boxes
    moved = data[tags + 8 :]
    (tmp_path / "a.mov").write_bytes(
        data[:track] + (tags - track + len(moved)).to_bytes(4) + data[track + 4 : tags] + moved + b"\0\0\0\x08free"
    )
    assert tagged_focal(tmp_path / "a.mov", FULL_FRAME) == pytest.approx(26)
