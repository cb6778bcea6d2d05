"""A whole run of a job into a folder, with its record."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lmap.errors import log
from lmap.files import FilePath
from lmap.files.folder import ResultFolder
from lmap.files.provenance import fingerprint, plain_arguments
from lmap.mapping.plan import warn_of_flags
from lmap.model.model import Model
from lmap.model.model_writer import model_document, zone_features
from lmap.rasters.running.job import Job
from lmap.rasters.running.scheduling import open_runner
from lmap.rasters.running.staging import Written, describe_basis, result_names, write_job
from lmap.rasters.writing.raster_format import RasterFormat
from lmap.translations import Translator

RECORD = "run.json"


@dataclass(frozen=True)
class Run:
    """`settings` holds the options that change a cell's value; `groups` name the flag counts."""

    job: Job
    output: RasterFormat
    model: Model | None
    settings: dict[str, Any]
    groups: Sequence[str]
    say: Translator
    workers: int | None = None
    scheduler: str | None = None
    resume: bool = False

    def to_folder(self, path: FilePath, arguments: dict[str, Any], overwrite: bool) -> list[Path]:
        names = result_names(self.job, self.output)
        folder = ResultFolder(path, RECORD, overwrite=overwrite, expected=names)
        basis = None
        if self.resume and not folder.is_unfinished:
            basis = self._basis()
            earlier = folder.earlier_record()
            if earlier.get("basis") == fingerprint(basis) and set(names) <= set(earlier["files"]):
                log.info("The run in %s is complete already.", path)
                return [folder.path / name for name in [*earlier["files"], RECORD]]
        with folder:
            folder.details["arguments"] = plain_arguments(arguments)
            self.stage(folder, basis)
        return folder.published

    def stage(self, folder: ResultFolder, basis: dict[str, Any] | None = None) -> Written:
        grid = self.job.grid
        folder.inputs += [file for raster in self.job.all_inputs for file in raster.source.files]
        log.info(
            "Mapping %d layers of %d x %d cells", len(self.job.layers), grid.height, grid.width
        )
        basis = basis or self._basis()
        with open_runner(self.workers, self.scheduler) as runner:
            written = write_job(
                self.job, self.output, folder, runner, basis, resume=self.resume, say=self.say
            )
        warn_of_flags(written.counts, self.groups)
        folder.details |= {
            "basis": fingerprint(basis),
            "inputs": basis["inputs"],
            "model": self.model and model_document(self.model),
            "counts": {"cells": grid.cells, **dict(sorted(written.counts.items()))},
        }
        return written

    def _basis(self) -> dict[str, Any]:
        model = self.model and [model_document(self.model), zone_features(self.model)]
        return describe_basis(self.job, {"model": model, "options": self.settings})
