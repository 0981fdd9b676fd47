"""The add-on's child process. It does the job in a folder, and appends its news to a file there.

The folder holds `job.json`: the job's name and arguments. Each line of `news.jsonl` is one of
{"stage", "share"}, {"warning"} or {"error"}. Results are further files in the folder.
"""

import json
import os
import shutil
import sys
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .errors import FaceDefError, FaceDefWarning
from .progress import Progress


def _track(folder: Path, progress: Progress, **settings: Any) -> None:
    from .capture import track

    track(progress=progress, **settings).save(folder / "take")


JOBS: dict[str, Callable[..., None]] = {"track": _track}


def _die_with_parent(folder: Path) -> None:
    """Blender holds the other end of standard input, which closes however Blender ends."""
    os.read(sys.stdin.fileno(), 1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def main(folder: Path) -> int:
    job = json.loads((folder / "job.json").read_text(encoding="utf-8"))

    def tell(**news: object) -> None:
        with (folder / "news.jsonl").open("a", encoding="utf-8") as file:
            file.write(json.dumps(news) + "\n")

    # On Windows, loading numpy's libraries waits for any thread that is reading standard input.
    import scipy.linalg  # noqa: F401

    from . import capture  # noqa: F401

    threading.Thread(target=_die_with_parent, args=(folder,), daemon=True).start()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FaceDefWarning)
        try:
            JOBS[job["name"]](folder, lambda stage, share: tell(stage=stage, share=share), **job["arguments"])
        except FaceDefError as error:
            tell(error=str(error))
            return 1
    for warning in caught:
        if warning.category is FaceDefWarning:
            tell(warning=str(warning.message))
    return 0


if __name__ == "__main__":
    raise SystemExit(main(Path(sys.argv[1])))
