"""A whole run of a job into a folder, with its record."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from lmap.errors import log
from lmap.files.folder import ResultFolder
from lmap.files.inputs import note_inputs
from lmap.files.provenance import file_checksums, fingerprint
from lmap.files.run_record import top_name
from lmap.mapping.plan import warn_of_flags
from lmap.model.gridded import grid_files
from lmap.model.model import Model
from lmap.model.model_writer import model_document, zone_features
from lmap.options import Options
from lmap.rasters.running.job import Job
from lmap.rasters.running.scheduling import open_runner
from lmap.rasters.running.staging import Written, describe_basis, result_names, write_job
from lmap.rasters.writing.formats import choose_format
from lmap.rasters.writing.raster_format import RasterFormat

if TYPE_CHECKING:
    import pandas as pd

RECORD = "run.json"


def raster_format(options: Options) -> RasterFormat:
    writing = options.writing
    return choose_format(writing.format, writing.compress, writing.overviews)


@dataclass(frozen=True)
class Run:
    """A job, with all that is needed to write it and to tell later whether it was the same.

    `settings` holds the options that change a cell's value. `flag_groups` are the names under
    which the job's kernels count their flags.
    """

    job: Job
    options: Options
    model: Model | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    flag_groups: Sequence[str] = ()

    def to_folder(
        self, command: str, tables: Mapping[str, pd.DataFrame] | None = None
    ) -> list[Path]:
        """Write to the output folder, unless --resume finds the run complete there."""
        tables = tables or {}
        execution, names = self.options.execution, [*self._result_names(), *tables]
        folder = ResultFolder(
            execution.output, RECORD, command=command, overwrite=execution.overwrite, expected=names
        )
        basis = None
        if execution.resume and not folder.is_unfinished and (earlier := folder.earlier_record()):
            basis = self._basis()
            present = sorted({top_name(name) for name in earlier.signatures})
            if earlier.basis == fingerprint(basis) and set(names) <= set(present):
                log.info("The run in %s is complete already.", execution.output)
                return [folder.path / name for name in [*present, RECORD]]
        with folder:
            folder.details["arguments"] = self.options.for_record()
            self.stage(folder, basis)
            for name, table in tables.items():
                from lmap.files.export import write_csv  # Maps alone need no pandas.

                write_csv(table, folder.stage(name))
        return folder.published

    def stage(self, folder: ResultFolder, basis: dict[str, object] | None = None) -> Written:
        """Write the layers among the staged files of a folder."""
        grid, execution = self.job.grid, self.options.execution
        note_inputs({file for raster in self.job.all_inputs for file in raster.source.files})
        folder.expect(self._result_names())
        layers = len(self.job.layers)
        log.info("Mapping %d layer(s) of %d x %d cells", layers, grid.height, grid.width)
        basis = basis or self._basis()
        with open_runner(execution.workers, execution.scheduler) as runner:
            runner.require_shared(self._grid_paths())
            written = write_job(
                self.job,
                raster_format(self.options),
                folder,
                runner,
                basis,
                resume=execution.resume,
                say=self.options.say,
            )
        warn_of_flags(written.counts, self.flag_groups)
        folder.details |= {
            "basis": fingerprint(basis),
            "inputs": basis["inputs"],
            "model": self.model and model_document(self.model),
            "counts": {"cells": grid.cells, **dict(sorted(written.counts.items()))},
        }
        return written

    def _result_names(self) -> list[str]:
        return result_names(self.job, raster_format(self.options))

    def _grid_paths(self) -> list[Path]:
        return [each.path for each in grid_files(self.model)] if self.model else []

    def _basis(self) -> dict[str, object]:
        model = self.model and [
            model_document(self.model),
            zone_features(self.model),
            *file_checksums(self._grid_paths()),
        ]
        return describe_basis(self.job, {"model": model, "options": dict(self.settings)})
