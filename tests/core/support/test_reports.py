"""The logs, and what a fault report holds."""

import getpass
import subprocess
import sys

import pytest

import facedef
from facedef import FaceDefWarning, cli
from facedef.cli import info
from facedef.support import logs
from facedef.support.diagnostics import anonymous
from facedef.vision import engines
from facedef.worker import jobs, messages, news

from ...helpers import DATA

pytestmark = pytest.mark.windows


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(logs.VARIABLE, str(tmp_path / "logs"))
    yield tmp_path / "logs"
    logs.stop_log()


def test_an_unexpected_error_is_one_line_and_the_doctor_has_its_traceback(monkeypatch, capsys):
    monkeypatch.setattr(info, "run", lambda options: 1 / 0)
    assert cli.main(["info", "/home/ada/a.facetake"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "ZeroDivisionError" in line
    assert cli.main(["doctor"]) == 0
    report = capsys.readouterr().out
    assert [
        part for part in (f"FaceDef: {facedef.__version__}", "Engine: ", "Traceback", "scipy: 1.") if part not in report
    ] == []
    assert "Engine: none" not in report
    assert "info /home/USER/a.facetake" in report


@pytest.mark.parametrize("place", [0, 1])
def test_verbose_prints_the_log(place, capsys):
    arguments = ["info", str(DATA / "version1.facetake")]
    assert cli.main([*arguments[:place], "--verbose", *arguments[place:]]) == 0
    assert "Ended with 0" in capsys.readouterr().err


def test_the_worker_tells_one_sentence_and_logs_the_traceback(tmp_path):
    (tmp_path / news.JOB_FILE).write_text(messages.encoded([jobs.Track(jobs.Clip(None))]))
    with subprocess.Popen([sys.executable, "-m", "facedef.worker", tmp_path], stdin=subprocess.PIPE) as worker:
        assert worker.wait() == 1
    failure = messages.decoded((tmp_path / news.NEWS_FILE).read_text().splitlines()[-1])
    assert failure.text.startswith("FaceDef has hit a fault of its own (TypeError)")
    assert "Traceback" in logs.log_files()[-1].read_text(encoding="utf-8")


def test_logs_are_capped_in_size_and_in_number(folder, monkeypatch):
    monkeypatch.setattr(logs, "LARGEST", 1000)
    monkeypatch.setattr(logs, "MOST_KEPT", 3)
    for run in range(6):
        logs.start_log(f"run{run}")
        for _ in range(100):
            logs.logger.info("a line")
    assert [path.stem[-1] for path in logs.log_files()] == ["3", "4", "5"]
    assert sum(path.stat().st_size for path in folder.iterdir()) < 3 * 2 * 1100


def test_a_log_that_cannot_be_written_disturbs_nothing(folder, capsys):
    folder.write_text("a file in the folder's place")
    assert cli.main(["info", str(DATA / "version1.facetake")]) == 0
    assert capsys.readouterr().err == ""


def test_no_users_name_is_left_in_a_path(monkeypatch):
    monkeypatch.setattr(getpass, "getuser", lambda: "ada")
    paths = r"C:\Users\Ada Lovelace\a.mp4 'C:\\Users\\Ada L\\b' /Users/ada/c D:\work\ADA\d /mnt/ada /mnt/adagio"
    assert (
        anonymous(paths)
        == r"C:\Users\USER\a.mp4 'C:\\Users\\USER\\b' /Users/USER/c D:\work\USER\d /mnt/USER /mnt/adagio"
    )


def test_a_missing_visual_cpp_runtime_is_named_and_opencv_tracks(short_clip, monkeypatch):
    def unloadable(*_):
        raise ImportError("DLL load failed while importing _pywrap_tensorflow_interpreter_wrapper")

    monkeypatch.setattr(engines, "litert_engine", unloadable)
    with pytest.warns(FaceDefWarning, match=r"Visual C\+\+"):
        assert facedef.track(short_clip).found.all()
