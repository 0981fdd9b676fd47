"""Running a TFLite network: with Google's LiteRT where there is a wheel for it, and otherwise with OpenCV."""

import logging
import os
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

import cv2
import numpy as np

from ..common.arrays import Floats
from ..common.errors import FaceDefWarning

Engine = Callable[[Floats], Sequence[Floats]]  # from one input, with an image's channels last, to the named outputs
STDERR = 2
NO_RUNTIME = (
    "Tracking runs at half speed, because Microsoft's Visual C++ runtime is missing or too old. "
    "Install the latest Visual C++ Redistributable for x64."
)
_one_at_a_time = threading.Lock()


def engine(network: bytes, outputs: Sequence[str]) -> Engine:
    """For one thread at a time. With no names, the network has one output."""
    try:
        return litert_engine(network, outputs)
    except (ImportError, OSError) as error:
        logging.getLogger(__name__).info("OpenCV runs a network, since LiteRT does not: %s", error)
        if _lacks_runtime(error):
            warnings.warn(NO_RUNTIME, FaceDefWarning, stacklevel=1)
        return opencv_engine(network, outputs)


def engine_name() -> str:
    try:
        import_module("ai_edge_litert.interpreter")
    except (ImportError, OSError) as error:
        return f"OpenCV. {NO_RUNTIME}" if _lacks_runtime(error) else f"OpenCV ({error})"
    return "LiteRT"


def _lacks_runtime(error: Exception) -> bool:
    """LiteRT needs vcruntime140_threads.dll, which no wheel carries."""
    return "DLL load failed" in str(error)


@contextmanager
def _hushed() -> Iterator[None]:
    """LiteRT announces itself on standard error, from C, where a command's one line should be alone."""
    kept = os.dup(STDERR)
    try:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), STDERR)
            yield
    finally:
        os.dup2(kept, STDERR)
        os.close(kept)


def litert_engine(network: bytes, outputs: Sequence[str]) -> Engine:
    from ai_edge_litert.interpreter import Interpreter

    with _one_at_a_time, _hushed():
        interpreter = Interpreter(model_content=network, num_threads=1)
        interpreter.allocate_tensors()
    indices = {each["name"]: each["index"] for each in interpreter.get_output_details()}
    source = interpreter.get_input_details()[0]["index"]
    results = [indices[name] for name in outputs or indices]

    def run(values: Floats) -> list[Floats]:
        interpreter.set_tensor(source, values[None])
        interpreter.invoke()
        return [interpreter.get_tensor(index) for index in results]

    return run


def opencv_engine(network: bytes, outputs: Sequence[str]) -> Engine:
    net = cv2.dnn.readNetFromTFLite(np.frombuffer(network, np.uint8))

    def run(values: Floats) -> Sequence[Floats]:
        net.setInput(np.ascontiguousarray((values.transpose(2, 0, 1) if values.ndim == 3 else values)[None]))
        return net.forward(list(outputs)) if outputs else [net.forward()]

    return run
