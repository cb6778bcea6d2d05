"""Reading gauge records from files, folders and tables."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from lmap.errors import LmapError, Message, log, name_some, readable, warn
from lmap.files import FilePath, existing_path
from lmap.files.features import source_name
from lmap.files.folder import ResultFolder
from lmap.files.inputs import note_inputs, watch_inputs
from lmap.files.provenance import file_checksums
from lmap.files.wildcards import expand_wildcards
from lmap.gauges.coordinates import mend_strays
from lmap.gauges.layouts import climatol, read_observations
from lmap.gauges.layouts.observations import Observations
from lmap.gauges.merging import merge
from lmap.gauges.reading import Reading
from lmap.gauges.stations import FIELDS, match_ids, read_stations, sheets_of, stations_in_sheet
from lmap.gauges.tables.sheet import Sheet
from lmap.options.reading_options import ReadingOptions

Source: TypeAlias = FilePath | pd.DataFrame
Records: TypeAlias = Source | Sequence[Source] | xr.Dataset
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".prn", ".gz", ".xlsx", ".xlsm", ".xls")


def read_gauges(records: Source | Sequence[Source], options: ReadingOptions) -> xr.Dataset:
    """The Dataset that `lmap.read_records` describes."""
    reading, stations = start_reading(options), options.stations
    typed = [records] if isinstance(records, str | os.PathLike | pd.DataFrame) else list(records)
    with watch_inputs() as inputs:
        dataset = _read_all(expand_wildcards(typed), stations, reading)
    return remembering_inputs(dataset, inputs)


def start_reading(options: ReadingOptions) -> Reading:
    return Reading.checked(
        columns=options.columns,
        units=options.units,
        missing=options.missing,
        trace=options.trace,
        decimal=options.decimal,
        date_order=options.date_order,
        crs=options.crs,
    )


def remembering_inputs(records: xr.Dataset, inputs: Iterable[Path]) -> xr.Dataset:
    """The same records, which know of these files too. No result made of them replaces one."""
    copy = records.copy(deep=False)
    copy.encoding = {**records.encoding, "inputs": [*records.encoding.get("inputs", []), *inputs]}
    return copy


def _read_all(sources: list[Source], stations: Source | None, reading: Reading) -> xr.Dataset:
    name = name_some(source_name(source, "the records") for source in sources)
    found = list(_read_sources(sources, reading))
    parts = [each for each in found if isinstance(each, Observations)]
    if not parts:
        raise LmapError(
            "{name}: holds no records of rain. Give the records first, and a list of stations "
            "with --stations.",
            name=name,
        )
    tables = [each.places if isinstance(each, Observations) else each for each in found]
    if stations is not None:
        tables.insert(0, read_stations(stations, reading))
        if not isinstance(stations, pd.DataFrame):
            reading.files.append(Path(stations).resolve())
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
    return dataset.assign_attrs(understood=_account(dataset, reading))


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


def _read_sources(
    sources: Sequence[Source], reading: Reading
) -> Iterator[Observations | pd.DataFrame]:
    seen: set[Path] = set()
    for source in sources:
        if isinstance(source, pd.DataFrame):
            yield from _read_sheets(sheets_of(source, "the records"), reading, alone=True)
            continue
        path = existing_path(source, Message("the records"))
        for file in _files_in(path, reading) if path.is_dir() else [path]:
            identity = (
                file.resolve().with_suffix(".dat") if climatol.is_pair(file) else file.resolve()
            )
            if identity in seen:
                continue
            seen.add(identity)
            reading.files.append(identity)
            if climatol.is_pair(file):
                yield climatol.read_pair(file, reading)
            else:
                yield from _read_sheets(sheets_of(file, "the records"), reading, alone=file == path)


def _files_in(folder: Path, reading: Reading) -> Iterator[Path]:
    for file in sorted(folder.iterdir()):
        if file.is_file() and file.suffix.lower() in _TABLE_ENDINGS and file.name[0] not in ".~":
            yield file
        elif not climatol.is_pair(file):
            reading.note("Not read, since they are not tables", file.name)


def _read_sheets(
    sheets: list[Sheet], reading: Reading, *, alone: bool
) -> Iterator[Observations | pd.DataFrame]:
    for sheet in sheets:
        reading.look_for_named_columns(sheet)
        found = read_observations(sheet, reading) or stations_in_sheet(sheet, reading)
        if found is not None:
            yield found
        elif alone and len(sheets) == len(sheet) == 1:
            raise LmapError(
                "{name}: has one line, so no header or no data. Check the file.", name=sheet.name
            )
        elif alone and len(sheets) == 1:
            raise LmapError(
                "{name}: its layout is not recognised; it starts with '{start:.120}'. It needs a "
                "date or a year, and the rain: name them, as in --columns date=HEADER "
                "value=HEADER.",
                name=sheet.name,
                start=name_some(filter(None, sheet.row(0)), 8),
            )
        else:
            warn("{name}: is not read, since its layout is not recognised.", name=sheet.name)


def _describe(
    ids: list[str], tables: list[pd.DataFrame], reading: Reading, required: Source | None
) -> pd.DataFrame:
    """The first table that says something about a station is believed."""
    known = pd.concat([t for t in tables if len(t)] or tables[:1])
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
    places = known.rename(index=renamed).groupby(level=0).first().reindex(ids)
    places = mend_strays(places.astype(dict.fromkeys(FIELDS[1:], float)))
    lacking = places.index[places["lon"].isna()]
    if 0 < len(lacking) < len(ids):
        warn("There are no coordinates for {stations}.", stations=name_some(lacking))
    return places.assign(name=places["name"].astype(object).where(places["name"].notna(), ""))


def _account(records: xr.Dataset, reading: Reading) -> str:
    years, rain = records["time"].dt.year.to_numpy(), records["precipitation"].to_numpy()
    located = int(np.isfinite(records["lon"]).sum())
    lines = [
        f"Stations: {rain.shape[1]}, of which {located} have coordinates",
        f"Years: {years[0]} to {years[-1]}",
        f"Totals: {np.isfinite(rain).sum():,}, {records.resolution}",
    ]
    lines += reading.account()
    log.info("Read %s\n  %s", records.source, "\n  ".join(lines))
    yearly = np.nanmean(rain) * (12 if records.resolution == "monthly" else 1)
    if not 50 <= yearly <= 5000:
        warn(
            "The gauges average {mean:.3g} mm a year, which is unusual. If the values are in "
            "other units, give --units.",
            mean=float(yearly),
        )
    return "\n".join(lines)
