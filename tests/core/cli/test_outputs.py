import shutil

import pytest

from facedef import FaceDefError, Take, cli
from facedef.formats import kinds

from ...helpers import DATA

TAKE = DATA / "version3.facetake"
# The inputs that do not exist show that the output is looked at first.
COMMANDS = {
    "track": ("a.mp4", "track clip.mp4 -o a.mp4"),
    "track a batch": ("clip.facetake", "track clip.mp4 -o ."),
    "preview": ("a.mp4", "track clip.mp4 --preview a.mp4"),
    "live": ("a.mp4", "live clip.mp4 -o a.mp4"),
    "shown": ("a.csv", "live clip.mp4 --shown a.csv"),
    "performer": ("a.faceperformer", "performer photo.jpg -o a.faceperformer"),
    "board": ("a.pdf", "board -o a.pdf"),
    "calibrate": ("a.mp4", "calibrate b.mp4 c.mp4 --board 9x6 --square 20 -o a.mp4"),
    "reconstruct": ("a.mp4", "reconstruct b.mp4 c.mp4 -o a.mp4"),
    "export": ("a.mp4", "export TAKE -o a.mp4"),
    "export a cache": ("a.obj", "export TAKE -o a.pc2"),
    "apply": ("a.obj", "apply TAKE head.obj -o a.obj"),
    "transfer": ("a.obj", "transfer frames head.obj -o a.obj"),
    "train": ("a.obj", "train frames -o a.obj"),
}


def run(line):
    return cli.main([str(TAKE) if word == "TAKE" else word for word in line.split()])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("case", COMMANDS)
@pytest.mark.windows
def test_no_command_replaces_footage(case, short_clip, folder, capsys):
    name, line = COMMANDS[case]
    shutil.copy(short_clip, name)
    assert run(line) == 1
    assert f"Cannot replace {name}: it is not" in capsys.readouterr().err
    assert [path.read_bytes() for path in folder.iterdir()] == [short_clip.read_bytes()]


def test_an_artists_mesh_and_a_phones_recording_are_not_facedefs(folder, capsys):
    assert run("export TAKE -o ours.csv") == 0
    theirs = {"a.obj": "# Blender\nv 0 0 0\n", "a.csv": (folder / "ours.csv").read_text().replace("\n00:", "\n14:")}
    for name, text in theirs.items():
        (folder / name).write_text(text)
    assert run("export TAKE -o a.pc2") == run("export TAKE -o a.csv") == 1
    assert {name: (folder / name).read_text() for name in theirs} == theirs
    assert not (folder / "a.pc2").exists()


@pytest.mark.parametrize(
    "line",
    [
        "export TAKE -o a.csv",
        "export TAKE -o a.pc2",
        "board -o a.pdf",
        "track clip.mp4 -o a.facetake --preview a.mp4",
        "performer clip.mp4 -o a.faceperformer",
    ],
)
def test_a_command_replaces_what_it_wrote_before(line, short_clip):
    shutil.copy(short_clip, "clip.mp4")
    assert run(line) == run(line) == 0


def test_the_preview_of_an_earlier_release_is_known(short_clip, folder):
    assert run(f"track {short_clip} -o a.facetake --preview a.mp4") == 0
    preview = folder / "a.mp4"
    preview.write_bytes(preview.read_bytes().replace(b"FaceDef", b"nobody."))
    assert kinds.MP4.holds(preview)


@pytest.mark.windows
def test_a_take_is_not_saved_over_a_model(folder):
    shutil.copy(DATA / "version1.facemodel", "a")
    with pytest.raises(FaceDefError, match="not a FaceDef take"):
        Take.load(TAKE).save("a")
