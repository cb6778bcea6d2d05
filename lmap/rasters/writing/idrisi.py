"""IDRISI rasters: raw rows in .rst, a header in .rdc and the projection in .ref."""

from itertools import groupby
from pathlib import Path

import numpy as np

from lmap.rasters.geometry.grid import Grid
from lmap.rasters.running.parts import appearing_whole
from lmap.rasters.writing.idrisi_reference import reference_system
from lmap.rasters.writing.layer import Layer
from lmap.rasters.writing.raster_format import FilePerLayer, FinishedLayer
from lmap.rasters.writing.sidecar import write_sidecar
from lmap.version import __version__

Lines = list[tuple[str, object]]


class Idrisi(FilePerLayer):
    def final_size(self, raw: float, compressed: float) -> float:
        return raw

    def file_names(self, layer: Layer) -> list[str]:
        return [f"{layer.name}.rst", f"{layer.name}.rdc"]

    def write(self, grid: Grid, finished: FinishedLayer, path: Path, scratch: Path) -> None:
        codec, dtype = self.codec(grid), finished.layer.dtype
        rows = np.empty((codec.shape[0], grid.width), dtype)
        with appearing_whole(path, scratch) as partial, partial.open("wb") as file:
            for row, tiles in groupby(finished.tiles, lambda tile: tile[0]):
                for _, column, content in tiles:
                    target = rows[:, column : column + codec.shape[1]]
                    target[:] = codec.decode(content, dtype)[:, : target.shape[1]]
                file.write(rows[: grid.height - row].data)
        system = reference_system(grid)
        if system.parameters:
            _write_lines(path.with_suffix(".ref"), system.parameters)
        name = path.stem if system.parameters else system.name
        _write_lines(path.with_suffix(".rdc"), _header(grid, finished, name, system.units))
        write_sidecar(path, grid, finished)


def _header(grid: Grid, finished: FinishedLayer, system: str, units: str) -> Lines:
    layer, _, statistics, style = finished
    west, south, east, north = (f"{edge:.12f}" for edge in grid.bounds)
    low, high = (statistics.minimum, statistics.maximum) if statistics.cells else (0, 0)
    low_text, high_text = (np.format_float_positional(np.float32(x), trim="-") for x in (low, high))
    legend = list(zip(style.limits, style.labels, strict=True)) if style.categorical else []
    return [
        ("file format", "IDRISI Raster A.1"),
        ("file title", layer.description),
        ("data type", "byte" if style.categorical else "real"),
        ("file type", "binary"),
        ("columns", grid.width),
        ("rows", grid.height),
        ("ref. system", system),
        ("ref. units", units),
        ("unit dist.", "1.0000000"),
        ("min. X", west),
        ("max. X", east),
        ("min. Y", south),
        ("max. Y", north),
        ("pos'n error", "unknown"),
        ("resolution", f"{grid.cell_width:.12f}"),
        ("min. value", low_text),
        ("max. value", high_text),
        ("display min", low_text),
        ("display max", high_text),
        ("value units", "classes" if style.categorical else layer.units),
        ("value error", "unknown"),
        ("flag value", layer.nodata),
        ("flag def'n", "missing data"),
        ("legend cats", len(legend)),
        *[(f"code {value:>6}", label) for value, label in legend],
        ("lineage", f"lmap {__version__}"),
    ]


def _write_lines(path: Path, lines: Lines) -> None:
    text = "".join(f"{key:<12}: {value}\r\n" for key, value in lines)
    # IDRISI is a Windows program from before UTF-8.
    path.write_bytes(text.encode("cp1252", errors="replace"))
