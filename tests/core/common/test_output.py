import errno
import os
import re
import shutil
import tempfile
from pathlib import Path

import pytest

from facedef import FaceDefError
from facedef.common.output import Kind, Output

pytestmark = pytest.mark.windows

NOTE = Kind("a note", lambda path: path.read_text().startswith("note"))


def note(path):
    path.write_text("note: new")


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def kept(error):
    return Path(re.search(r"kept as (.*)\.$", str(error.value))[1])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name in ("work", "temporary"):
        (tmp_path / name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    return tmp_path / "work"


@pytest.mark.parametrize("before", ["note: old", ""])
def test_its_own_kind_and_an_empty_file_are_replaced(folder, before):
    (folder / "a.txt").write_text(before)
    Output(folder / "a.txt", NOTE).write(note)
    assert contents(folder) == {"a.txt": "note: new"}


def test_another_kind_is_refused_before_the_work_also_beside_it(folder):
    (folder / "b.txt").write_text("a poem")
    with pytest.raises(FaceDefError, match=r"b\.txt: it is not a note"):
        Output(folder / "b.txt", NOTE)
    with pytest.raises(FaceDefError, match=r"b\.txt: it is not a note"):
        Output(folder / "a.txt", NOTE, beside={folder / "b.txt": NOTE})


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_known_under_another_name(folder, link):
    note(folder / "a.txt")
    link(folder / "a.txt", folder / "b.txt")
    if not (folder / "b.txt").exists():
        pytest.skip("Wine makes no symbolic links")
    with pytest.raises(FaceDefError, match="named twice"):
        Output(folder / "b.txt", NOTE, [folder / "a.txt"])


def test_a_file_that_came_during_the_work_stays(folder):
    output = Output(folder / "a.txt", NOTE)
    (folder / "a.txt").write_text("a poem")
    with pytest.raises(FaceDefError, match="not a note") as error:
        output.write(note)
    assert contents(folder) == {"a.txt": "a poem", kept(error).name: "note: new"}


def test_a_target_that_is_open_elsewhere_leaves_the_result_beside_it(folder, monkeypatch):
    def in_use(*_):
        raise PermissionError(errno.EACCES, "Access is denied")  # as Windows does

    (folder / "a.txt").write_text("note: old")
    (folder / "a.001.txt").write_text("a poem")
    monkeypatch.setattr(Path, "replace", in_use)
    with pytest.raises(FaceDefError, match=r"open in another program\. The result is kept as .*a\.002\.txt"):
        Output(folder / "a.txt", NOTE).write(note)
    assert contents(folder) == {"a.txt": "note: old", "a.001.txt": "a poem", "a.002.txt": "note: new"}


def test_a_full_disk_leaves_the_old_file_and_the_result_on_another(folder):
    def until_full(path):
        note(path)
        if folder in path.parents:
            raise OSError(errno.ENOSPC, "No space left on device")

    (folder / "a.txt").write_text("note: old")
    with pytest.raises(FaceDefError, match="No space left") as error:
        Output(folder / "a.txt", NOTE).write(until_full)
    assert contents(folder) == {"a.txt": "note: old"}
    assert kept(error).read_text() == "note: new"


def test_a_folder_that_has_gone_does_not_lose_the_result(folder):
    output = Output(folder / "a.txt", NOTE)
    shutil.rmtree(folder)
    with pytest.raises(FaceDefError, match="Cannot write") as error:
        output.write(note)
    assert kept(error).read_text() == "note: new"


def test_with_no_room_anywhere_nothing_is_left_and_nothing_is_promised(folder):
    def full(path):
        note(path)
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(FaceDefError, match=r"No space left on device\.$"):
        Output(folder / "a.txt", NOTE).write(full)
    assert not list(folder.parent.glob("*/*"))
