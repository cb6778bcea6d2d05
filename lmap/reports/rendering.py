"""Turning a figure into pixels. Its words take a third of the time, and most of them recur."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from PIL import Image

from lmap.arrays import Array

_REMEMBERED_TEXTS = 2000


class _StampingRenderer(RendererAgg):
    """Measures and letters each text once, and stamps it at whole pixels from then on."""

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        return _measures(s, prop.copy(), self.dpi)

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        stamp, left, below = _stamp(s, prop.copy(), self.dpi, angle, tuple(gc.get_rgb()))
        self.draw_image(gc, round(x) - left, self.height - round(y) - below, stamp)


@lru_cache(_REMEMBERED_TEXTS)
def _measures(text: str, font: FontProperties, dpi: float) -> tuple[float, float, float]:
    return RendererAgg(1, 1, dpi).get_text_width_height_descent(text, font, ismath=False)


@lru_cache(_REMEMBERED_TEXTS)
def _stamp(
    text: str, font: FontProperties, dpi: float, angle: float, colour: tuple[float, ...]
) -> tuple[Array, int, int]:
    """The text's pixels from the bottom up, and how many lie left of and below its start."""
    length, rim = _measures(text, font, dpi)[0], math.ceil(1.5 * font.get_size() * dpi / 72)
    across, up = (round(length * turn(math.radians(angle))) for turn in (math.cos, math.sin))
    left, below = rim + max(-across, 0), rim + max(-up, 0)
    renderer = RendererAgg(abs(across) + 2 * rim, abs(up) + 2 * rim, dpi)
    pen = renderer.new_gc()
    pen.set_foreground(colour)  # type: ignore[arg-type]
    renderer.draw_text(pen, left, renderer.height - below, text, font, angle)
    return np.array(renderer.buffer_rgba())[::-1].copy(), left, below


def pixels_of(figure: Figure, dpi: float) -> Array:
    """Red, green and blue by row and column. The figure's texts must not be mathematics."""
    earlier_dpi = figure.dpi
    figure.set_dpi(dpi)
    try:
        width, height = (int(side + 1e-8) for side in figure.bbox.size)
        renderer = _StampingRenderer(width, height, dpi)
        figure.draw(renderer)
    finally:
        figure.set_dpi(earlier_dpi)
    return np.asarray(Image.fromarray(np.asarray(renderer.buffer_rgba())).convert("RGB"))
