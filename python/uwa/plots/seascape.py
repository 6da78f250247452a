"""The picture that the demo sends: a submarine pinging over the sea bed."""

import io

import numpy as np
from matplotlib.image import imsave
from numpy.typing import NDArray

_WIDTH, _HEIGHT = 300, 225


def pixels() -> NDArray[np.uint8]:
    y, x = np.mgrid[:_HEIGHT, :_WIDTH]
    depth = (y // 9 * 9 / _HEIGHT)[..., np.newaxis]
    picture = (1 - depth) * np.array([60, 170, 220]) + depth * np.array([5, 35, 90])

    def ellipse(left: float, top: float, width: float, height: float) -> NDArray[np.bool_]:
        return np.asarray(((x - left) / width) ** 2 + ((y - top) / height) ** 2 < 1)

    picture[y < 24 + 4 * np.sin(x / 11)] = (225, 243, 252)
    picture[y > 198 + 7 * np.sin(x / 27) + 3 * np.sin(x / 8)] = (205, 178, 125)
    distance = np.hypot(x - 150, y - 115)
    picture[(distance % 22 < 2.5) & (abs(y - 115) < 0.55 * (x - 150)) & (distance < 130)] = 235
    for root in (28, 44, 236, 262):
        picture[(abs(x - root - 4 * np.sin(y / 7)) < 2.5) & (y > 150 + root % 23) & (y < 208)] = (
            45,
            150,
            95,
        )

    hull = ellipse(92, 115, 58, 21) | ellipse(34, 115, 6, 18) | ellipse(92, 94, 15, 14)
    periscope = (abs(x - 92) < 2) & (abs(y - 75) < 10) | (abs(x - 96) < 6) & (abs(y - 66) < 2)
    picture[hull | periscope] = (250, 200, 40)
    for porthole in (70, 94, 118):
        picture[ellipse(porthole, 115, 7, 7)] = (20, 70, 120)

    return np.asarray(picture, np.uint8)


def draw() -> bytes:
    """The picture, as a PNG file."""
    file = io.BytesIO()
    imsave(file, pixels(), format="png", metadata={"Software": None})
    return file.getvalue()
