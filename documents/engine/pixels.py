"""Arrays of pixels: finding a rectangle in one, and encoding one."""

import io
import math
import zlib

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from documents.engine.geometry import Rect
from documents.engine.pictures import Picture

Pixels = NDArray[np.uint8]
INK_CONTRAST = 24


def patch(pixels: np.ndarray, rect: Rect, scale: float) -> np.ndarray:
    """A writable view of every pixel that a rectangle touches."""
    left, top = (max(0, math.floor(edge * scale + 0.01)) for edge in rect[:2])
    right, bottom = (max(0, math.ceil(edge * scale - 0.01)) for edge in rect[2:])
    return pixels[top:bottom, left:right]


def has_ink(area: Pixels, contrast: int = INK_CONTRAST) -> bool:
    return area.size > 0 and int(area.max()) - int(area.min()) >= contrast


def paper(area: Pixels) -> Pixels:
    """The colour behind the writing in an area."""
    if not area.size:
        return np.full(area.shape[2:], 255, np.uint8)
    sample = np.sort(np.concatenate([area[0], area[-1], area[::2, ::4].reshape(-1, *area.shape[2:])]), axis=0)
    light = sample[len(sample) // 2].max() > 127  # Look away from the ink, whose blurred edges pull the median.
    return sample[len(sample) * (7 if light else 3) // 10]


def _is_grey(pixels: Pixels) -> bool:
    sample = pixels[::2, ::2]
    return all(np.array_equal(sample[..., 0], sample[..., band]) for band in (1, 2))


def encode(pixels: Pixels, *, photographic: bool) -> Picture:
    height, width = pixels.shape[:2]
    if pixels.ndim == 3 and _is_grey(pixels):
        pixels = pixels[:, :, 1]
    if photographic:
        buffer = io.BytesIO()
        Image.fromarray(np.ascontiguousarray(pixels)).save(buffer, "JPEG", quality=88)
        return Picture(width, height, pixels.ndim == 2, True, buffer.getvalue())
    rows = np.zeros((height, 1 + pixels[0].size), np.uint8)  # Each row starts with its filter: none.
    rows[:, 1:] = pixels.reshape(height, -1)
    return Picture(width, height, pixels.ndim == 2, False, zlib.compress(rows.data, 1))
