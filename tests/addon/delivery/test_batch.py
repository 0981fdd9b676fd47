"""A clip for each of a folder's lines."""

import csv
import os
import shutil

import bpy
import pytest
from scipy.io import wavfile

from facedef import FaceDefError, cli
from facedef.workflows.batch import running
from facedef.workflows.batch.helpers import Helper
from facedef.workflows.batch.orders import Order, lines_of

from ... import speaker as voices
from .. import stage
from ..character.poses import keys_of
from .conftest import Speaker
from .test_clips import weights_in


@pytest.fixture
def lines(tmp_path):
    (tmp_path / "lines" / "act 2").mkdir(parents=True)
    for number, name in enumerate(["a", "act 2/b", "c"]):
        voices.wav(tmp_path / "lines" / f"{name}.wav", voices.samples()[16_000 * number :][:24_000])
    return tmp_path / "lines"


def table(folder):
    with (folder / "report.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["Line"]: (row["Status"], row["What to check"]) for row in csv.DictReader(file)}


def stamps(folder):
    return {path.relative_to(folder).as_posix(): path.stat().st_mtime_ns for path in folder.rglob("*.glb")}


def test_the_button_makes_the_clips_of_a_character_that_is_in_a_shot(scene, lines, short_clip):
    head = Speaker(is_rigged=True).mesh
    keys_of(head)["cheekPuff"].value = 0.7
    keys_of(head)["cheekPuff"].keyframe_insert("value", frame=5)
    shutil.copy(short_clip, lines / "wink.mp4")
    (lines / "=bad.wav").write_bytes(b"RIFF")
    (lines / "a.mp3").write_bytes(b"")
    voices.wav(lines / "hush.wav", voices.silence(1))
    (lines / "notes.txt").touch()
    before = stage.inventory(), bpy.data.filepath
    scene.facedef.delivery.lines = str(lines)
    bpy.ops.facedef.export_lines(jobs=2)
    clips = lines / "clips"
    rows = table(clips)
    assert (stage.inventory(), bpy.data.filepath) == before
    assert scene.facedef.delivery.report == "4 of 7 lines have a clip; 1 doubtful; 3 failed."
    assert [name for name, (status, _) in rows.items() if status == "failed"] == ["'=bad.wav", "a.mp3", "a.wav"]
    assert "same name as that of a.mp3" in rows["a.wav"][1]
    assert rows["hush.wav"] == ("doubtful", "No speech is heard.")
    assert set(stamps(clips)) == {"act 2/b.glb", "c.glb", "hush.glb", "wink.glb"}
    assert len(lines_of(Order([lines], lines / "other clips"))) == 7
    assert weights_in(clips / "wink.glb", "eyeBlinkLeft")["wink"][-1] > 0.8
    assert len(jaws := weights_in(clips / "c.glb", "jawOpen")["c"]) == 45
    assert jaws.max() > 0.1
    assert not weights_in(clips / "c.glb", "cheekPuff")["c"].any()
    assert len(wavfile.read(clips / "c.wav")[1]) == 1.5 * 48_000


@pytest.mark.windows
def test_a_crash_costs_one_line_and_a_second_run_makes_only_what_is_missing(lines, tmp_path, monkeypatch, capsys):
    def crashing(helper, request, **arguments):
        if request == "make" and arguments["name"] == "b":
            helper._process.kill()
        return ask(helper, request, **arguments)

    Speaker(is_rigged=False)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "hero.blend"))
    clips = tmp_path / "clips"
    command = ["batch", str(lines), "--character", str(tmp_path / "hero.blend"), "-o", str(clips), "--jobs", "1"]
    ask = Helper.ask
    monkeypatch.setattr(Helper, "ask", crashing)
    assert cli.main(command) == 1
    assert "Blender stopped unexpectedly" in table(clips)["act 2/b.wav"][1]
    first = stamps(clips)
    assert set(first) == {"a.glb", "c.glb"}
    monkeypatch.undo()
    os.utime(lines / "c.wav", (1, 1))
    assert cli.main(command) == 0
    assert {name for name, stamp in stamps(clips).items() if stamp != first.get(name)} == {"act 2/b.glb", "c.glb"}
    monkeypatch.setattr(running, "Job", None)
    assert cli.main([*command, "--part", "2/2"]) == 0
    assert "1 of 1 lines have a clip; 1 done before." in capsys.readouterr().out
    assert {status for status, _ in table(clips).values()} == {"done"}


def test_a_character_that_is_not_there_is_named_before_any_line(lines, tmp_path, capsys):
    Speaker(is_rigged=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "hero.blend"))
    options = ["--character", str(tmp_path / "hero.blend"), "--name", "Hero", "-o", str(tmp_path / "clips")]
    assert cli.main(["batch", str(lines), *options]) == 1
    assert "hero.blend has no character called Hero. Its characters: Rig." in capsys.readouterr().err


def test_the_clips_may_not_go_among_the_lines(lines):
    with pytest.raises(FaceDefError, match="a folder of their own"):
        lines_of(Order([lines], lines))
