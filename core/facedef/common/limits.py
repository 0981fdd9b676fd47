"""The largest inputs that FaceDef accepts. Each is well above real use; beyond it a mistake is likelier than a need."""

from .errors import FaceDefError

LONGEST_SIDE = 8192  # pixels of a frame
MOST_RECONSTRUCTED = 36_000  # frames of each camera
MOST_FRAMES = 216_000  # two hours at 30 frames a second
MOST_VERTICES = 3_000_000
MOST_UNPACKED_BYTES = 4 * 2**30  # of a take or a model; the longest take is 1.6 GB


def check_size(vertices: int, name: str) -> None:
    if vertices > MOST_VERTICES:
        raise FaceDefError(f"{name} has {vertices:,} vertices, and the limit is {MOST_VERTICES:,}.")


def check_side(size: tuple[int, int], name: str) -> None:
    if max(size) > LONGEST_SIDE:
        raise FaceDefError(f"{name} is {max(size)} pixels across, and the limit is {LONGEST_SIDE}.")


def check_rate(rate: float) -> None:
    if not 0 < rate <= 1000:
        raise FaceDefError(f"The frame rate is {rate:g}, but must be above 0 and at most 1000.")
