import subprocess
import sys

import cv2
import numpy as np
import pytest

from facedef import cli
from facedef.footage.video import Video
from tools.downloads import clip

from ... import acting


def command(*arguments):
    return subprocess.run(
        [sys.executable, "-m", "facedef", *map(str, arguments)], capture_output=True, text=True, check=False
    )


def test_track_export_and_info(short_clip, tmp_path, capsys):
    take, preview, table = (str(tmp_path / name) for name in ("a.facetake", "a.mp4", "a.csv"))
    assert (
        cli.main(["track", str(short_clip), "-o", take, "--preview", preview, "--rest-frame", "2", "--focal", "1400"])
        == 0
    )
    assert cli.main(["export", take, "-o", table]) == 0
    assert cli.main(["info", take]) == 0
    printed = capsys.readouterr().out
    assert "rest frame:   2" in printed
    assert "focal length 1400" in printed
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 19
    heads = [image[:, -280:].astype(float) for _, image in Video(preview)]
    expected = cv2.resize(acting.portrait_of({"eyeBlinkLeft": 1, "jawOpen": 0.5}, (15, 0, 0)), (300, 360))[:, 10:-10]
    assert len(heads) == 18
    assert np.abs(heads[-1] - expected).mean() < 0.6 * np.abs(heads[0] - expected).mean()


@pytest.mark.parametrize("case", ["no face", "no video", "no folder", "same file", "no take", "usage"])
def test_a_failure_is_one_line_and_writes_nothing(case, short_clip, tmp_path):
    arguments, cause = {
        "no face": (["track", clip("no_face.mp4"), "-o", tmp_path / "a"], "No face was found in no_face.mp4."),
        "no video": (["track", __file__, "-o", tmp_path / "a"], "not a video"),
        "no folder": (["track", short_clip, "-o", tmp_path / "b" / "a"], "folder does not exist"),
        "same file": (["track", short_clip, "-o", short_clip], "named twice"),
        "no take": (["info", short_clip], "not a FaceDef take or model"),
        "usage": (["export"], "required"),
    }[case]
    result = command(*arguments)
    assert result.returncode != 0
    assert result.stderr.count("\n") == 1
    assert cause in result.stderr
    assert not list(tmp_path.iterdir())


def test_tracking_does_not_import_scikit_learn(short_clip):
    script = "import facedef, sys; facedef.track(sys.argv[1]); print('sklearn' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script, short_clip], text=True).strip() == "False"
