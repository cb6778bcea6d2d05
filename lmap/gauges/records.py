"""Reading gauge records from files, folders and tables."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from lmap.errors import LmapError, Message, collect_warnings, log, name_some, readable, warn
from lmap.files import FilePath, existing_path
from lmap.files.features import source_name
from lmap.files.folder import ResultFolder
from lmap.files.inputs import note_inputs, watch_inputs
from lmap.files.provenance import file_checksums
from lmap.files.wildcards import expand_wildcards
from lmap.gauges.coordinates import mend_strays
from lmap.gauges.doubts import summarised_doubts, summary_of
from lmap.gauges.file_reader import Harvest, UnknownLayoutError, read_file, read_table
from lmap.gauges.identities import identified
from lmap.gauges.layouts import climatol
from lmap.gauges.layouts.observations import Observations
from lmap.gauges.merging import merge
from lmap.gauges.rain import RESOLUTION_WORDS
from lmap.gauges.reading import NotRainError, Reading
from lmap.gauges.record_files import files_in, may_hold_records
from lmap.gauges.sources import read_known
from lmap.gauges.stations import FIELDS, is_layer, match_ids, read_stations, sheets_of
from lmap.gauges.tables.archive import files_within
from lmap.gauges.tables.input_file import InputFile
from lmap.options import as_list
from lmap.options.reading_options import ReadingOptions
from lmap.progress import progress_bar

Source: TypeAlias = FilePath | pd.DataFrame
Records: TypeAlias = Source | Sequence[Source] | xr.Dataset
# The progress bar also moves within an archive.
_STEPS_A_FILE = 1000


def read_gauges(
    records: Source | Sequence[Source], options: ReadingOptions, *, announce: bool = True
) -> xr.Dataset:
    """The Dataset that `lmap.read_records` describes. `announce` logs how it was understood."""
    reading, stations = start_reading(options), options.stations
    typed = [records] if isinstance(records, str | os.PathLike | pd.DataFrame) else list(records)
    with watch_inputs() as inputs, collect_warnings() as warnings:
        dataset = _read_all(expand_wildcards(typed), stations, reading)
    if announce:
        log.info("Read %s\n  %s", dataset.source, dataset.understood.replace("\n", "\n  "))
    dataset.encoding["warnings"] = [warning.message for warning in warnings]
    return remembering_inputs(dataset, inputs)


def given_records(records: object, options: ReadingOptions) -> xr.Dataset:
    """The records that were read already, or else those that are read with these options."""
    sources = as_list(records)
    if len(sources) == 1 and isinstance(sources[0], xr.Dataset):
        return as_records(sources[0])
    return read_gauges(sources, options)


def start_reading(options: ReadingOptions) -> Reading:
    """A reading with these options, which are checked, and with an empty account."""
    return Reading.checked(
        columns=options.columns,
        units=options.units,
        missing=options.missing,
        trace=options.trace,
        decimal=options.decimal,
        date_order=options.date_order,
        crs=options.crs,
        encoding=options.encoding,
        sheet=options.sheet,
        where=options.where,
    )


def remembering_inputs(records: xr.Dataset, inputs: Iterable[Path]) -> xr.Dataset:
    """The same records, which know of these files too. No result made of them replaces one."""
    copy = records.copy(deep=False)
    copy.encoding = {**records.encoding, "inputs": [*records.encoding.get("inputs", []), *inputs]}
    return copy


def _read_all(sources: list[Source], stations: Source | None, reading: Reading) -> xr.Dataset:
    name = name_some(source_name(source, "the records") for source in sources)
    with summarised_doubts():
        harvest = _read_sources(sources, reading)
        _require_records(harvest, name)
        parts = identified(harvest.parts, reading)
        renamed = iter(parts)
        tables = [
            next(renamed).places if isinstance(each, Observations) else each
            for each in harvest.found
        ]
        if stations is not None:
            tables.insert(0, _listed_stations(stations, reading))
        resolution, totals = merge(parts, reading, name)
    places = _describe(list(totals.columns), tables, reading, required=stations)
    dataset = xr.Dataset(
        {"precipitation": (("time", "station"), totals.to_numpy(copy=True), {"units": "mm"})},
        {"time": totals.index, "station": totals.columns.to_numpy(object)},
        {
            "resolution": resolution,
            "source": readable(
                name_some(Path(source_name(each, "table")).name for each in sources)
            ),
        },
    ).assign_coords({field: ("station", places[field].to_numpy()) for field in FIELDS})
    # xarray keeps the origin of a Dataset here, out of its saved attributes.
    dataset.encoding["files"] = reading.files
    dataset.encoding["account"] = _account(dataset, reading)
    return dataset.assign_attrs(understood="\n".join(map(str, dataset.encoding["account"])))


def document_records(records: xr.Dataset, folder: ResultFolder) -> None:
    """Put in the record of a run which files were read, and how."""
    files = records.encoding.get("files", [])
    note_inputs([*files, *records.encoding.get("inputs", [])])
    understood = records.attrs.get("understood", "").split("\n")
    folder.details["records"] = {"checksums": file_checksums(files), "understood": understood}


def as_records(records: Records) -> xr.Dataset:
    """The records that were read already, or else those that are read without options."""
    if not isinstance(records, xr.Dataset):
        return read_gauges(records, ReadingOptions())
    if not {"precipitation", "time", "station", *FIELDS} <= set(records.variables):
        raise LmapError("This Dataset does not hold gauge records. Make one with read_records.")
    note_inputs(records.encoding.get("inputs", []))
    return records


def _read_sources(sources: Sequence[Source], reading: Reading) -> Harvest:
    harvest = Harvest()
    files: dict[Path, tuple[Path, bool]] = {}
    for source in sources:
        if isinstance(source, pd.DataFrame):
            found = read_table(sheets_of(source, "the records")[0], reading)
            harvest.add(_require_known(found))
            continue
        path = existing_path(source, Message("the records"))
        for file in files_in(path, reading) if path.is_dir() else [path]:
            resolved = file.resolve()
            identity = resolved.with_suffix(".dat") if climatol.is_pair(file) else resolved
            files.setdefault(identity, (file, file == path))
    reading.files += files
    with progress_bar(_STEPS_A_FILE * len(files), "Reading") as progress:
        for path, is_named in files.values():
            done = 0.0
            for found, share in _read_path(path, reading, is_named=is_named):
                harvest.add(found)
                before, done = done, done + share * _STEPS_A_FILE
                progress.update(round(done) - round(before))
    return harvest


def _read_path(path: Path, reading: Reading, *, is_named: bool) -> Iterator[tuple[Harvest, float]]:
    """What a file holds or, for an archive, what each member holds and its share of the work."""
    if climatol.is_pair(path):
        yield Harvest([climatol.read_pair(path, reading)]), 1.0
        return
    whole = InputFile.on_disk(path, reading.encoding)
    for member, share in files_within(whole, partial(may_hold_records, reading=reading)):
        found = read_file(member, reading)
        yield (_require_known(found) if is_named and member is whole else found), share


def _require_known(harvest: Harvest) -> Harvest:
    """A table that the user named must be understood, unless it is one sheet among several."""
    is_one_table = not harvest.found and len(harvest.skipped) == 1
    if is_one_table and isinstance(harvest.skipped[0], UnknownLayoutError):
        raise harvest.skipped[0]
    return harvest


def _require_records(harvest: Harvest, name: str) -> None:
    """Refuse input without records, and warn once of each kind of table that gave none."""
    if not harvest.parts:
        if harvest.skipped:
            raise min(harvest.skipped, key=lambda error: not isinstance(error, NotRainError))
        raise LmapError(
            "{name}: holds no records of rain. Give the records first, and a list of stations "
            "with --stations.",
            name=name,
        )
    for kind in dict.fromkeys(map(type, harvest.skipped)):
        cases = [error.message for error in harvest.skipped if type(error) is kind]
        warn("Not read: {reason}", reason=summary_of(cases))


def _listed_stations(stations: Source, reading: Reading) -> pd.DataFrame:
    """The table of --stations, which may be the list of a known source."""
    if isinstance(stations, pd.DataFrame):
        return read_stations(stations, reading)
    reading.files.append(Path(stations).resolve())
    if not is_layer(stations) and not {"lon", "lat"} & set(reading.columns):
        file = InputFile.on_disk(existing_path(stations, "the stations"), reading.encoding)
        # The options that choose among the records do not apply to the list.
        known = read_known(file, replace(reading, columns={}, where={}, sheets=()))
        if tables := [each for each in known or () if isinstance(each, pd.DataFrame)]:
            return pd.concat(tables)
    return read_stations(stations, reading)


def _describe(
    ids: list[str], tables: list[pd.DataFrame], reading: Reading, required: Source | None
) -> pd.DataFrame:
    """The first table that says something about a station is believed."""
    filled = [table for table in tables if len(table)] or tables[:1]
    known = pd.concat(filled).reindex(columns=list(FIELDS))
    renamed: dict[str, str] = {}
    for table in [known] if required is None else [tables[0], known]:
        renamed |= {found: wanted for wanted, found in match_ids(ids, table.index).items()}
    if required is not None and not set(tables[0].index) & set(renamed):
        raise LmapError(
            "{name}: lists {listed}, but the records are of {recorded}. Use the same ids in both.",
            name=source_name(required, "the stations"),
            listed=name_some(tables[0].index, 3),
            recorded=name_some(ids, 3),
        )
    for found, wanted in renamed.items():
        reading.note(
            "Ids matched despite case or leading zeros", f"{found} = {wanted}", found != wanted
        )
    known = known.astype({"name": object} | dict.fromkeys(FIELDS[1:], float))
    places = known.rename(index=renamed).groupby(level=0).first().reindex(ids)
    places = mend_strays(places)
    lacking = places.index[places["lon"].isna()]
    if 0 < len(lacking) < len(ids):
        warn("There are no coordinates for {stations}.", stations=name_some(lacking))
    return places.assign(name=places["name"].astype(object).where(places["name"].notna(), ""))


def _account(records: xr.Dataset, reading: Reading) -> list[Message]:
    years, rain = records["time"].dt.year.to_numpy(), records["precipitation"].to_numpy()
    located = int(np.isfinite(records["lon"]).sum())
    lines = [
        Message(
            "Stations: {count}, of which {located} have coordinates",
            count=rain.shape[1],
            located=located,
        ),
        Message("Years: {first} to {last}", first=int(years[0]), last=int(years[-1])),
        Message(
            "Totals: {count:,}, {resolution}",
            count=int(np.isfinite(rain).sum()),
            resolution=RESOLUTION_WORDS[records.resolution],
        ),
        *reading.account_messages(),
    ]
    yearly = np.nanmean(rain) * (12 if records.resolution == "monthly" else 1)
    if not 50 <= yearly <= 5000:
        warn(
            "The gauges average {mean:.3g} mm a year, which is unusual. If the values are in "
            "other units, give --units.",
            mean=float(yearly),
        )
    return lines
