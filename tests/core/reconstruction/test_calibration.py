import re
import tomllib
from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from facedef import FaceDefError, cli
from facedef.formats.anipose import read_rig, rig_of, rig_text, write_rig
from facedef.reconstruction.cameras.board import Board, find
from facedef.workflows.cameras.calibrate import calibrate

from ... import acting, studio
from ...helpers import DATA

BOARD = Board.of("7x5", 22)


def photos(folder, markers, board=BOARD, spoil=lambda camera, moment: moment):
    for number, camera in enumerate(studio.RIG):
        (folder / camera.name).mkdir()
        for moment in range(12):
            if (shown := spoil(number, moment)) is not None:
                cv2.imwrite(
                    str(folder / camera.name / f"{moment}.png"), studio.board_picture(board, camera, shown, markers)
                )
    return [folder / each.name for each in studio.RIG]


def assert_true(rig, millimetres=1.5):
    assert_allclose([each.centre for each in rig], [each.centre for each in studio.RIG], atol=millimetres / 1000)
    assert_allclose([each.focal for each in rig], [each.focal for each in studio.RIG], rtol=0.01)


def test_a_chessboard_that_rolls_over_is_missed_and_moves_between_exposures(tmp_path, capsys):
    def spoil(camera, moment):  # the first and the last camera share no picture
        return None if (camera, moment > 5) in ((0, True), (2, False)) else moment + 0.03 * ((camera, moment) == (1, 3))

    folders = photos(tmp_path, False, spoil=spoil)
    assert (
        cli.main(["calibrate", *map(str, folders), "--board", "7x5", "--square", "22", "-o", str(tmp_path / "r")]) == 0
    )
    assert_true(read_rig(tmp_path / "r"), 4)
    rows = re.findall(r"(\w): ([\d.]+) px in (\d+) of (\d+)", capsys.readouterr().out)
    assert [name for name, *_ in rows] == ["a", "b", "c"]
    assert max(float(row[1]) for row in rows) < 0.15
    assert 1 <= sum(int(found) - int(kept) for *_, kept, found in rows) <= 4


def test_a_charuco_board_is_found_half_hidden_and_by_either_name():
    picture = studio.board_picture(BOARD, studio.RIG[0], 0, True)
    whole = find(BOARD, picture)
    assert_allclose(np.sort(find(Board.of("5x7", 22), picture), axis=0), np.sort(whole, axis=0), atol=0.1)
    picture[:, 300:] = 90
    half = find(BOARD, picture)
    assert 8 <= np.isfinite(half[:, 0]).sum() < 25
    assert np.nanmax(np.abs(half - whole)) < 0.5


@pytest.mark.parametrize("is_inverted", [False, True])
def test_a_small_charuco_board_calibrates_inverted_and_from_behind(tmp_path, is_inverted):
    board = Board.of("3x4", 36)
    for camera in studio.RIG:
        (tmp_path / camera.name).mkdir()
        for moment in range(12):
            picture = studio.board_picture(board, camera, moment, True, is_mirrored=moment % 3 == 0)
            cv2.imwrite(str(tmp_path / camera.name / f"{moment}.png"), 255 - picture if is_inverted else picture)
    found = calibrate([tmp_path / each.name for each in studio.RIG], board)
    assert min(found.kept) >= 9
    assert max(found.errors) < 0.2
    assert_true(found.rig, 4)


def test_videos_of_a_board_are_timed_by_their_sound(tmp_path):
    clips = []
    sound = np.random.default_rng(0).normal(0, 0.1, 4 * 48_000).astype("f4")
    for camera, start, rate in zip(studio.RIG, (0.4, 0.63, 0.1), (10, 12, 10), strict=True):
        moments = 2.5 * (start + np.arange(2 * rate) / rate)
        silent = acting.film(
            tmp_path / "s.mp4", [studio.board_picture(BOARD, camera, each, True) for each in moments], rate
        )
        clips.append(tmp_path / f"{camera.name}.mov")
        audio = ["-f", "f32le", "-ar", 48_000, "-i", "-", "-c:v", "copy", "-c:a", "aac"]
        acting.ffmpeg("-i", silent, *audio, clips[-1], input=sound[round(48_000 * start) :][:96_000].tobytes())
    assert_true(calibrate(clips, BOARD).rig, 8)


@pytest.mark.parametrize(("corners", "cause"), [("6x5", "never found in a"), ("9", "inner corners, 3 to 40")])
def test_a_wrong_board_is_named(tmp_path, corners, cause):
    folders = photos(tmp_path, False, spoil=lambda _, moment: moment if moment < 3 else None)
    with pytest.raises(FaceDefError, match=cause):
        calibrate(folders, Board.of(corners, 22))


def test_the_printed_board_has_its_size_and_its_markers(tmp_path):
    assert cli.main(["board", "--board", "7x5", "--square", "22", "-o", str(tmp_path / "b.pdf")]) == 0
    text = (tmp_path / "b.pdf").read_text()
    sheet = np.full((64, 80, 3), 255, np.uint8)
    assert float(re.search(r"([\d.]+) 0 0 ", text)[1]) * 8 * 25.4 / 72 == pytest.approx(22)
    for x, y in re.findall(r"(\d+) (\d+) 1 1 re", text):
        sheet[55 - int(y), 8 + int(x)] = 0
    corners = find(BOARD, cv2.resize(sheet, None, fx=8, fy=8, interpolation=cv2.INTER_NEAREST))
    assert_allclose(corners[[0, -1]], [[127.5, 127.5], [511.5, 383.5]], atol=0.2)


@given(st.text())
def test_a_rig_survives_its_file_whatever_its_names(name):
    rig = rig_of(tomllib.loads(rig_text([replace(each, name=name) for each in studio.RIG])))
    assert rig[0].name == name.replace("\x7f", "?")
    assert_allclose(
        [each.project(studio.TARGET + 0.1) for each in rig], [each.project(studio.TARGET + 0.1) for each in studio.RIG]
    )


def test_a_rig_is_read_about_its_first_camera(tmp_path):
    write_rig(tmp_path / "r", [each.seen_from(studio.RIG[1].rotation, np.ones(3)) for each in studio.RIG])
    assert_true(read_rig(tmp_path / "r"), 1e-6)
    assert_true(read_rig(DATA / "version1-rig.toml"), 1e-6)


@pytest.mark.parametrize("table", ["cam_{}", "cameras.{}"])
def test_caliscopes_rigs_are_read_without_their_ignored_cameras(tmp_path, table):
    text = f"fps = 30\n[charuco]\ncolumns = 4\n[{table.format(0)}]\nignore = true\nsize = [640, 480]\n"
    for number, camera in enumerate(studio.RIG, 1):
        turn, shift = camera.opencv_pose()
        rotation = cv2.Rodrigues(turn)[0] if table == "cam_{}" else turn
        text += (
            f"[{table.format(number)}]\nport = {number}\nignore = false\nsize = {list(camera.size)}\n"
            f"matrix = {camera.matrix.tolist()}\ndistortions = {camera.distortions[:5].tolist()}\n"
            f"rotation = {rotation.tolist()}\ntranslation = {shift.tolist()}\n"
        )
    (tmp_path / "r").write_text(text)
    assert_true(read_rig(tmp_path / "r"), 1e-6)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("size", "sizes"), "2 numbers as its size"),
        (("[cam_0]", "[cam_0]\nfisheye = true"), "fisheye"),
        (("=", ""), "TOML"),
    ],
)
def test_a_bad_rig_is_refused(tmp_path, change, cause):
    (tmp_path / "r").write_text(rig_text(studio.RIG).replace(*change))
    with pytest.raises(FaceDefError, match=cause):
        read_rig(tmp_path / "r")
