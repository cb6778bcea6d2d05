"""Every option, declared once, in a few frozen groups.

A public function lists its options in a flat signature, and at once turns them into `Options`,
which is what travels inside. The command line, the docstrings, the settings file, the record of a
run and the list of its input paths are all derived from the groups. Nothing here imports NumPy.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from lmap.errors import LmapError
from lmap.files.inputs import note_inputs
from lmap.options.analysis_options import AnalysisOptions
from lmap.options.declaration import declarations_of
from lmap.options.execution_options import ExecutionOptions
from lmap.options.input_options import InputOptions
from lmap.options.layer_options import LayerOptions
from lmap.options.monitoring_options import MonitoringOptions
from lmap.options.reading_options import ReadingOptions
from lmap.options.selection_options import SelectionOptions
from lmap.options.storm_options import StormOptions
from lmap.options.writing_options import WritingOptions
from lmap.translations import Translator

# By the name that each has in `Options`, in the order in which help shows them.
GROUPS: dict[str, type] = {
    "inputs": InputOptions,
    "monitoring": MonitoringOptions,
    "selection": SelectionOptions,
    "layers": LayerOptions,
    "analysis": AnalysisOptions,
    "storms": StormOptions,
    "reading": ReadingOptions,
    "writing": WritingOptions,
    "execution": ExecutionOptions,
}
GROUP_OF = {name: title for title, group in GROUPS.items() for name in declarations_of(group)}
DECLARATIONS = {
    name: each for group in GROUPS.values() for name, each in declarations_of(group).items()
}


@dataclass(frozen=True)
class Options:
    """The options of one call. `given` holds the call's arguments as they came, for its record."""

    inputs: InputOptions = field(default_factory=InputOptions)
    monitoring: MonitoringOptions = field(default_factory=MonitoringOptions)
    selection: SelectionOptions = field(default_factory=SelectionOptions)
    layers: LayerOptions = field(default_factory=LayerOptions)
    analysis: AnalysisOptions = field(default_factory=AnalysisOptions)
    storms: StormOptions = field(default_factory=StormOptions)
    reading: ReadingOptions = field(default_factory=ReadingOptions)
    writing: WritingOptions = field(default_factory=WritingOptions)
    execution: ExecutionOptions = field(default_factory=ExecutionOptions)
    given: Mapping[str, object] = field(default_factory=dict)

    @classmethod
    def of(cls, **keywords: Any) -> Options:
        """Sort flat keywords into their groups. The files that they name are noted as inputs."""
        options = cls(given=keywords).changed(**keywords)
        Translator(options.writing.language)  # Refuses an unknown language before any work.
        note_inputs(options.input_paths())
        return options if options.selection.country is None else options._masked_by_country()

    def _masked_by_country(self) -> Options:
        from lmap.geography.countries import country_outline

        if self.selection.mask is not None:
            raise LmapError("--country and --mask both choose the cells. Leave one of them out.")
        return self.changed(mask=country_outline(str(self.selection.country), self.writing.borders))

    def changed(self, **keywords: Any) -> Options:
        options = self
        for name, value in keywords.items():
            group = replace(getattr(options, GROUP_OF[name]), **{name: value})
            options = replace(options, **{GROUP_OF[name]: group})
        return options

    @property
    def say(self) -> Translator:
        return Translator(self.writing.language)

    def input_paths(self) -> list[Path]:
        """The files and folders that the options name, or from which xarray opened them."""
        paths = []
        for name, value in self.given.items():
            for each in as_list(value) if DECLARATIONS[name].is_path else []:
                origin = getattr(each, "encoding", {})
                source = origin.get("source") if isinstance(origin, Mapping) else None
                if isinstance(path := source or each, str | os.PathLike):
                    paths.append(Path(path))
        return paths

    def names_only_files(self) -> bool:
        """Whether no input is an object in memory, so that two runs can be compared."""
        inputs = [value for name, value in self.given.items() if DECLARATIONS[name].is_path]
        return all(
            isinstance(each, str | os.PathLike) for value in inputs for each in as_list(value)
        )

    def for_record(self) -> dict[str, Any]:
        """As plain data, for the record of a run. An object in memory is named by its type."""
        return {name: _plain(value) for name, value in self.given.items()}


def as_list(value: Any) -> list[Any]:
    """The values of an option that takes none, one or several."""
    if isinstance(value, list | tuple):
        return list(value)
    return [] if value is None else [value]


def _plain(value: object) -> object:
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, int | float):
        return value
    return f"<{type(value).__name__}>"
