"""The download is tried against a server on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from facedef import FaceDefError, cli
from facedef.vision import network_file
from facedef.vision.network_file import NAME, VARIABLE, network_bundle
from tools import networks
from tools.downloads import networks_for_tests


@pytest.fixture
def publisher(tmp_path, monkeypatch):
    """Serves `body`, or stays silent while that is None. The user has an empty cache and names no folder."""
    state = SimpleNamespace(body=(networks_for_tests() / NAME).read_bytes(), requests=0)
    over = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests += 1
            if state.body is None:
                over.wait()
                return
            self.send_response(200)
            self.end_headers()
            self.wfile.write(state.body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(network_file, "URL", f"http://127.0.0.1:{server.server_port}/{NAME}")
        monkeypatch.setattr(networks, "CACHE", tmp_path)
        monkeypatch.delenv(VARIABLE)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        for variable in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
            monkeypatch.setenv(variable, str(tmp_path))
        yield state
        over.set()
        server.shutdown()


def test_the_first_use_downloads_once_and_says_so(publisher, short_clip, tmp_path, capsys):
    for told in (True, False):
        assert cli.main(["track", str(short_clip), "--end", "1", "-o", str(tmp_path / "a.facetake")]) == 0
        assert ("downloaded Google's face networks" in capsys.readouterr().err) == told
    assert publisher.requests == 1
    assert (tmp_path / "facedef" / NAME).read_bytes() == publisher.body


def test_without_an_answer_one_line_says_what_to_put_where(publisher, short_clip, tmp_path, capsys, monkeypatch):
    publisher.body = None
    monkeypatch.setattr(network_file, "PATIENCE", 0.1)
    assert cli.main(["track", str(short_clip), "-o", str(tmp_path / "a.facetake")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.endswith(f"put {NAME} from {network_file.URL} into {tmp_path / 'facedef'}.")
    assert networks.from_publisher() == networks_for_tests()
    assert "Google cannot be reached" in capsys.readouterr().err


def test_a_wrong_download_is_not_kept_and_the_build_does_not_fall_back(publisher, tmp_path):
    publisher.body = publisher.body[:1000]
    for fetch in (network_bundle, networks.from_publisher):
        with pytest.raises(FaceDefError, match="gave another file"):
            fetch()
    assert not list(tmp_path.rglob(NAME))


def test_a_named_folder_is_checked_and_nothing_is_downloaded(publisher, tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, str(tmp_path))
    with pytest.raises(FaceDefError, match=f"which has no {NAME}"):
        network_bundle()
    (tmp_path / NAME).write_bytes(publisher.body + b"x")
    with pytest.raises(FaceDefError, match=f"{NAME} is not the file"):
        network_bundle()
    (tmp_path / NAME).write_bytes(publisher.body)
    assert (network_bundle(), publisher.requests) == (publisher.body, 0)
