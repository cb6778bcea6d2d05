"""Running a job into a folder of rasters: compute parts, then join them into files."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import rasterio
from dask.delayed import delayed

from lmap.errors import LmapError, log, name_some
from lmap.files.disk import read_json, remove_folder, short_token, write_json
from lmap.files.folder import ResultFolder
from lmap.files.provenance import file_checksums, fingerprint
from lmap.files.workspace import WORK
from lmap.rasters.reading.raster import Counts, Raster
from lmap.rasters.running.disk_space import require_space
from lmap.rasters.running.job import Job, compute_part
from lmap.rasters.running.parts import LayerTiles, read_part
from lmap.rasters.running.scheduling import Runner
from lmap.rasters.writing.layer import Layer
from lmap.rasters.writing.qml import write_qml
from lmap.rasters.writing.raster_format import FinishedLayer, RasterFormat
from lmap.translations import ENGLISH, Translator
from lmap.version import __version__

MAX_LAYERS = 5000
MAX_VALUES = 2 * 10**12
# The subfolder of an unfinished run in which a gridded series is analysed before it is mapped.
SERIES_WORK = "series"
_FEWEST_TASKS = 12
_IDENTITY = "identity.json"
GDAL_CACHE_BYTES = 32 * 2**20


@dataclass(frozen=True)
class Written:
    """The layers that a job has staged, and what its kernels counted."""

    layers: list[FinishedLayer]
    counts: Counts


def result_names(job: Job, output: RasterFormat) -> list[str]:
    names = [name for layer in job.layers for name in output.file_names(layer)]
    return list(dict.fromkeys(names + [f"{layer.name}.qml" for layer in job.layers]))


def describe_basis(job: Job, settings: dict[str, object]) -> dict[str, object]:
    """All that the value of a cell depends on."""
    checksums = cache(file_checksums)  # Many inputs may come from one file.
    inputs = [_describe_input(raster, checksums(raster.source.files)) for raster in job.all_inputs]
    return {"version": __version__, "inputs": inputs, **settings}


def write_job(
    job: Job,
    output: RasterFormat,
    folder: ResultFolder,
    runner: Runner,
    basis: dict[str, object],
    *,
    resume: bool = False,
    say: Translator = ENGLISH,
) -> Written:
    """Stage every layer of the job, with its style, in `folder`."""
    layers = job.layers
    if len(layers) > MAX_LAYERS or len(layers) * job.grid.cells > MAX_VALUES:
        raise LmapError(
            "{layers:,} layers of {cells:,} cells are too many: the limits are {most_layers:,} "
            "layers and {most_values:,} values. Use --window, --layers or --bounds.",
            layers=len(layers),
            cells=job.grid.cells,
            most_layers=MAX_LAYERS,
            most_values=MAX_VALUES,
        )
    identity = basis | {"layers": [layer.name for layer in layers], "format": repr(output)}
    store = open_store(folder.unfinished, identity, resume=resume)
    try:
        main_files = [each.source.files[0] for each in job.all_inputs if each.source.files]
        runner.require_shared([store, *main_files])
        with rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES):
            tiles, counts = _compute_parts(job, output, store, runner)
            _check_inputs(job, counts, folder)
            finished = _finish(layers, tiles, say)
            tasks = output.tasks(job.grid, finished, folder.staging, store)
            runner.call(tasks, "Writing")
    except (OSError, KeyboardInterrupt):
        log.info("Finished work is kept: run the same command with --resume to go on.")
        raise
    finally:
        if not any(store.glob("*.part")):
            _discard(folder.unfinished)
    for each in finished:
        write_qml(each.style, folder.stage(f"{each.layer.name}.qml"))
    return Written(finished, counts)


def _describe_input(raster: Raster, checksums: list[dict[str, str]]) -> dict[str, object]:
    from dask.base import tokenize

    source, mask = raster.source, raster.clean.mask
    return {
        "checksums": checksums or tokenize(source.cells),
        "selection": source.selection,
        "bounds": raster.grid.bounds,
        "shape": (raster.grid.height, raster.grid.width),
        "crs": raster.grid.crs and raster.grid.crs.to_wkt(),
        "factor": raster.clean.factor,
        "mask": mask and fingerprint(mask.geometry.wkb_hex),
    }


def _discard(unfinished: Path) -> None:
    """Remove the parts of a run, but not the analysis of a series that they are made from."""
    if not (unfinished / SERIES_WORK).is_dir():
        remove_folder(unfinished)
        return
    (unfinished / _IDENTITY).unlink(missing_ok=True)
    for path in unfinished.iterdir():
        if path.name != SERIES_WORK:
            remove_folder(path)


def open_store(unfinished: Path, identity: dict[str, object], *, resume: bool) -> Path:
    """The folder for this run's parts. With `resume`, it is that of the unfinished run."""
    fingerprints = {key: fingerprint(value) for key, value in identity.items()}
    record = unfinished / _IDENTITY
    earlier = read_json(record) or {}
    earlier_store = str(earlier.pop("store", ""))
    if resume and earlier and earlier != fingerprints:
        changed = [key for key, value in fingerprints.items() if earlier.get(key) != value]
        raise LmapError(
            "--resume: the unfinished run in {folder} differs in its {changed}. Repeat its "
            "command, or leave out --resume to start afresh.",
            folder=next(each.parent for each in unfinished.parents if each.name == WORK),
            changed=name_some(changed),
        )
    if resume and earlier_store.isalnum():
        store = unfinished / earlier_store
    else:
        if earlier:
            log.info("Discarding an unfinished run, since --resume was not given.")
        _discard(unfinished)
        # A new name, since the old parts may be impossible to remove, or a task of an abandoned
        # run may still be writing one on a cluster.
        store = unfinished / short_token()
    store.mkdir(parents=True, exist_ok=True)
    for leftover in store.glob("*.tmp*"):
        with suppress(OSError):
            leftover.unlink()
    write_json(record, fingerprints | {"store": store.name})
    return store


def _compute_parts(
    job: Job, output: RasterFormat, store: Path, runner: Runner
) -> tuple[list[LayerTiles], Counts]:
    """The tiles of each layer. A grid of few chunks is shared out by its kernels as well."""
    chunks = list(job.grid.whole.split(*job.chunk_shape()))
    workers = job.shared_out(math.ceil(_FEWEST_TASKS / len(chunks)))
    paths = {
        (chunk, share): store / "{}-{}-{}-{}-{}.part".format(*chunk, share)
        for chunk in chunks
        for share in range(len(workers))
    }
    parts = {key: part for key, path in paths.items() if (part := read_part(path))}
    if parts:
        log.info("Resuming: %d of %d chunks are finished.", len(parts), len(paths))
    require_space(job, output, store, sum(part.path.stat().st_size for part in parts.values()))
    sent, codec = [delayed(each, traverse=False) for each in workers], output.codec(job.grid)
    tasks = {}
    for chunk in chunks:
        pieces: Sequence[object] = job.pieces(chunk)
        if len(workers) > 1:  # They read the chunk once.
            pieces = [
                delayed(each, name="lmap-read")() if callable(each) else each for each in pieces
            ]
        for share, worker in enumerate(sent):
            if (chunk, share) not in parts:
                compute = partial(compute_part, paths[chunk, share], chunk, codec)
                tasks[chunk, share] = delayed(compute, name="lmap-part")(worker, *pieces)
    parts.update(zip(tasks, runner.run(list(tasks.values()), "Mapping"), strict=True))
    tiles = []
    for share, each in enumerate(workers):
        layers = sum(len(kernel.layers) for kernel in each.kernels)
        tiles += LayerTiles.of_each_layer([parts[chunk, share] for chunk in chunks], layers)
    return tiles, sum((part.counts for part in parts.values()), Counter())


def _check_inputs(job: Job, counts: Counts, folder: ResultFolder) -> None:
    for raster in {each.name: each for each in job.all_inputs}.values():
        raster.clean.warn_of_impossible(counts)
    if not counts["cells with data"]:
        remove_folder(folder.unfinished)
        raise LmapError(
            "{name}: has no cell with data here. Check --units, and that --mask and --bounds hold "
            "the centre of at least one cell.",
            name=job.inputs[0].name,
        )


def _finish(
    layers: Sequence[Layer], tiles: Sequence[LayerTiles], say: Translator
) -> list[FinishedLayer]:
    """Style each layer. Layers of one scale get their classes from the range of them all."""
    statistics = [each.statistics for each in tiles]
    ranges: dict[str, tuple[float, float]] = {}
    for layer, found in zip(layers, statistics, strict=True):
        low, high = ranges.get(layer.scale, (found.minimum, found.maximum))
        ranges[layer.scale] = min(low, found.minimum), max(high, found.maximum)
    return [
        FinishedLayer(
            layer, own, stats, layer.palette.style(*ranges[layer.scale], own.present, say)
        )
        for layer, own, stats in zip(layers, tiles, statistics, strict=True)
    ]
