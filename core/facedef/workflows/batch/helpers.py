"""Processes that answer requests, a line of JSON each way. One that crashes takes only its request with it."""

import json
import logging
import os
import shutil
import subprocess
import sys
import traceback
import warnings
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NoReturn

from ...common.errors import FaceDefError, FaceDefWarning

ANSWER = "facedef-answer "  # how such a line begins, among all that Blender prints
LAST_LINES = 40  # of a helper that crashes, for the log
LEAK = "Error: Not freed memory"  # what Blender says on any sudden exit
CORE = Path(__file__).parents[3]  # the folder in which Python finds this package
# It runs in Blender, or in a Python that has Blender as a module.
SERVING = """
import importlib, os, bpy, addon_utils
installed = [each.__name__ for each in addon_utils.modules() if each.__name__.endswith(".facedef")]
name = os.environ.get("FACEDEF_ADDON") or (installed + ["facedef_addon"])[0]
if not hasattr(bpy.types.Scene, "facedef") and not addon_utils.enable(name, default_set=True):
    print('facedef-answer {"error": "That Blender lacks the FaceDef add-on; install it there."}', flush=True)
    os._exit(1)
importlib.import_module(name + ".delivery.serving").main()
"""


@dataclass(frozen=True)
class Blender:
    program: str  # empty for this Python's own module
    addon: str = ""  # the add-on's module; by default it is looked for

    @staticmethod
    def found(named: str | None) -> "Blender":
        named = named or os.environ.get("FACEDEF_BLENDER")
        if not named and find_spec("bpy"):
            return Blender("")
        if program := shutil.which(named or "blender"):
            return Blender(program)
        missing = f"The program {named} is not found" if named else "Blender is not found"
        raise FaceDefError(f"{missing}; name one that has FaceDef's add-on with --blender.")

    def helper(self) -> "Helper":
        variables = {"FACEDEF_ADDON": self.addon} if self.addon else {}
        if self.program:
            return Helper(
                "Blender", [self.program, "--background", "--threads", "1", "--python-expr", SERVING], variables
            )
        addons = CORE.parent if (CORE.parent / "facedef_addon").is_dir() else CORE  # in a clone, it is beside the core
        return Helper("Blender", [sys.executable, "-P", "-c", SERVING], variables | _python_path(addons))


def python_helper(name: str, module: str) -> "Helper":
    return Helper(name, [sys.executable, "-P", "-m", module], _python_path(CORE))


def _python_path(folder: Path) -> dict[str, str]:
    """The parent's, with a folder. The add-on's worker has Blender's own modules on it, which would hide `bpy`."""
    paths = [*os.environ.get("PYTHONPATH", "").split(os.pathsep), str(folder)]
    kept = (path for path in paths if path and Path(path).parts[-2:] != ("scripts", "modules"))
    return {"PYTHONPATH": os.pathsep.join(kept)}


class Helper:
    """It starts with its first request, and again after a crash. It ends when its parent does."""

    def __init__(self, name: str, command: list[str], variables: dict[str, str]) -> None:
        self._name = name
        self._command = command
        self._variables = variables
        self._process: subprocess.Popen[bytes] | None = None
        self._is_closed = False

    @property
    def is_running(self) -> bool:
        return self._process is not None

    def ask(self, request: str, **arguments: Any) -> tuple[Any, list[str]]:
        """The result and its warnings. Raises FaceDefError."""
        process = self._process or self._start()
        assert process.stdin is not None
        assert process.stdout is not None
        with suppress(OSError):  # if it has ended, its last words say why
            process.stdin.write(json.dumps([request, arguments]).encode() + b"\n")
            process.stdin.flush()
        said = deque(["no reason given"], maxlen=LAST_LINES)
        for line in process.stdout:
            before, mark, text = line.decode(errors="replace").strip().partition(ANSWER)
            if mark:
                answer = json.loads(text)
                if "error" in answer:
                    raise FaceDefError(answer["error"])
                return answer["result"], answer["warnings"]
            said.extend([before] if before and not before.startswith(LEAK) else [])
        self._process = None
        process.communicate()
        logging.getLogger(__name__).info("%s ended with:\n%s", self._name, "\n".join(said))
        raise FaceDefError(f"{self._name} stopped unexpectedly, with the code {process.returncode} ({said[-1]}).")

    def _start(self) -> "subprocess.Popen[bytes]":
        if self._is_closed:
            raise FaceDefError("Stopped.")
        try:
            self._process = subprocess.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"} | self._variables,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise FaceDefError(f"{self._name} cannot be started: {error.strerror or error}.") from None
        return self._process

    def close(self) -> None:
        """From any thread. A request that is under way fails."""
        self._is_closed = True
        if process := self._process:
            process.kill()
            process.wait()


def serve(functions: Mapping[str, Callable[..., Any]]) -> NoReturn:
    """The helper's end. After an unexpected error it ends, since its state can no longer be trusted."""
    code = 0
    try:
        for line in sys.stdin.buffer:
            request, arguments = json.loads(line)
            print(f"\n{ANSWER}{json.dumps(_answer(functions[request], arguments))}", flush=True)
    except BaseException:  # noqa: BLE001 (the exit below would hide it)
        code = 1
        with suppress(OSError):
            traceback.print_exc()
            sys.stderr.flush()
    os._exit(code)  # Blender's module may hang on a usual exit


def _answer(function: Callable[..., Any], arguments: dict[str, Any]) -> dict[str, Any]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FaceDefWarning)
        try:
            result = function(**arguments)
        except FaceDefError as error:
            return {"error": str(error)}
    return {"result": result, "warnings": [str(each.message) for each in caught if each.category is FaceDefWarning]}
