"""A frame that is converted only when, and only as far as, it is looked at."""

from collections.abc import Callable

import cv2
import numpy as np

from ..common.arrays import Image


class Picture:
    """`grey` is the brightness as the file has it, which costs no conversion."""

    def __init__(self, colour: Callable[[], Image], grey: Image | None = None) -> None:
        self._convert = colour
        self._grey = grey
        self._colour: Image | None = None

    @staticmethod
    def of(image: "Image | Picture") -> "Picture":
        return image if isinstance(image, Picture) else Picture(lambda: image)

    @property
    def colour(self) -> Image:
        if self._colour is None:
            self._colour = self._convert()
        return self._colour

    @property
    def grey(self) -> Image:
        if self._grey is None:
            self._grey = np.asarray(cv2.cvtColor(self.colour, cv2.COLOR_BGR2GRAY), np.uint8)
        return self._grey
