"""NetCDF files of stations: the `timeSeries` of the CF conventions, in each of their shapes."""

import io
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from lmap.arrays import Array
from lmap.errors import LmapError, Message, name_some
from lmap.files.cf_attributes import (
    counted_months,
    decoded,
    never_early,
    valid_limits,
    without_time_zone,
)
from lmap.files.indirection import require_plain_hdf5
from lmap.files.rain_variable import units_with_period
from lmap.files.text import decode_start
from lmap.files.units import DAYS_IN_YEAR, rain_units
from lmap.gauges.layouts.observations import Observations
from lmap.gauges.rain import MOST_RAIN
from lmap.gauges.reading import Reading
from lmap.gauges.sources.accumulation import Amounts, sum_parts
from lmap.gauges.sources.rain_tables import as_observations, no_rain
from lmap.gauges.stations import station_table
from lmap.gauges.tables.dates import FIRST_YEAR, LAST_YEAR
from lmap.gauges.tables.input_file import InputFile
from lmap.gauges.tables.numbers import parse_number

NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
NAME = "CF station NetCDF"
_DAY = 86_400
_RAIN_STANDARD_NAMES = (
    r"(lwe_)?(thickness_of_)?(precipitation|rainfall)_(amount|flux|rate)|precipitation"
)
_RAIN_NAMES = r"pr|prcp|prec|precip|precipita(tion|cion|cao)(_amount)?|pp|ppt|rr|tp|rain(fall)?"
_FAILED = re.compile(
    r"^(?!no[nt]?_).*(bad|fail|suspect|doubt|invalid|reject|erroneous|questionable|missing)"
)
_PLACE_NAMES = {
    "lon": "lon|longitude",
    "lat": "lat|latitude",
    "elevation": "alt|altitude|elev|elevation|surface_altitude",
    "name": "platform_name|station_name|name",
}


def read_station_netcdf(file: InputFile, reading: Reading) -> Observations:
    """The rain of the stations in a file. Steps shorter than a day are added up to days."""
    try:
        with _opened(file) as dataset:
            return _read(dataset, file, reading)
    except LmapError:
        raise
    except Exception as error:  # The libraries raise all kinds on a damaged file.
        raise LmapError(
            "{path}: cannot be read as a NetCDF file of stations ({cause}). Export it as CSV.",
            path=file.path,
            cause=str(error)[:100],
        ) from None


def _opened(file: InputFile) -> xr.Dataset:
    is_classic = file.content.startswith(b"CDF")
    if not is_classic:
        require_plain_hdf5(file.path, file.content)
    engine = "scipy" if is_classic else "h5netcdf"
    stored = xr.open_dataset(io.BytesIO(file.content), engine=engine, decode_cf=False)
    file.allowance.require_cells(file.path, max(each.size for each in stored.variables.values()))
    return decoded(stored)


def _read(dataset: xr.Dataset, file: InputFile, reading: Reading) -> Observations:
    rain = _rain_variable(dataset, file, reading)
    time = next(
        (
            dataset[name]
            for name, each in dataset.variables.items()
            if " since " in str(each.attrs.get("units")) and set(each.dims) <= set(rain.dims)
        ),
        None,
    )
    ids, station = _stations(dataset, rain, time, file)
    assert time is not None
    starts = _starts(dataset, time).broadcast_like(rain).transpose(*rain.dims).to_numpy().ravel()
    values = _checked(dataset, rain, reading).ravel()
    dated = ~np.isnat(starts)
    starts, station, values = starts[dated], station[dated], values[dated]
    years = starts.astype("M8[Y]").astype(int) + 1970
    if years.min() < FIRST_YEAR or years.max() > LAST_YEAR:
        raise ValueError(f"{years.min()}-{years.max()}")

    seconds = _usual_step(starts, station, file)
    code, resolution = ("D", "daily") if seconds <= _DAY else ("M", "monthly")
    if seconds >= 360 * _DAY:
        code, resolution = "Y", "annual"
    periods = starts.astype(f"M8[{code}]")
    ends = periods + np.ones(1, f"m8[{code}]")
    days = (ends.astype("M8[D]") - periods.astype("M8[D]")).astype(float) * min(1, seconds / _DAY)
    steps_a_year = {"monthly": 12, "annual": 1}.get(resolution, DAYS_IN_YEAR * (_DAY / seconds))
    units = _units(dataset, rain, steps_a_year, file, reading)
    values = values * _millimetres(units, steps_a_year, days, file, reading)
    impossible = (values < 0) | (values > MOST_RAIN[resolution])
    if impossible.any():
        reading.note("Impossible", "out of range", int(impossible.sum()), _named(file, rain))
    amounts = Amounts(station, periods.astype(int), np.where(impossible, np.nan, values))
    if seconds < _DAY:
        amounts = sum_parts(amounts, starts.astype(int), _DAY // seconds, reading)
    reading.note("Layout", NAME)
    return as_observations(resolution, amounts, ids, _places(dataset, ids, file))


def _named(file: InputFile, rain: xr.DataArray) -> Message:
    return Message("{name}, variable {variable}", name=file.path, variable=rain.name)


def _rain_variable(dataset: xr.Dataset, file: InputFile, reading: Reading) -> xr.DataArray:
    if reading.columns.get("value") in dataset.data_vars:
        reading.roles_found.add("value")
        return dataset[reading.columns["value"]]
    found = [
        str(name)
        for name, each in dataset.data_vars.items()
        if (
            re.fullmatch(_RAIN_STANDARD_NAMES, str(each.attrs.get("standard_name")))
            or re.fullmatch(_RAIN_NAMES, str(name).lower())
        )
        and not re.search("maximum|minimum|over years", str(each.attrs.get("cell_methods")))
    ]
    if not found:
        raise no_rain(file.path, NAME, name_some(dataset.data_vars))
    if len(found) > 1:
        raise LmapError(
            "{path}: has several variables of rain: {names}. Choose one with --columns value=NAME.",
            path=file.path,
            names=name_some(found),
        )
    reading.note("Rain is in the column", found[0])
    return dataset[found[0]]


def _with_attribute(dataset: xr.Dataset, key: str) -> xr.DataArray | None:
    return next((dataset[n] for n, each in dataset.variables.items() if key in each.attrs), None)


def _stations(
    dataset: xr.Dataset, rain: xr.DataArray, time: xr.DataArray | None, file: InputFile
) -> tuple[list[str], Array]:
    """The ids, and an index into them for each value of the flattened rain."""
    others = [] if time is None else [d for d in rain.dims if d not in time.dims[-1:]]
    if time is None or len(others) > 1:
        raise LmapError(
            "{path}: holds a grid, and not the records of stations. Check that the arguments are "
            "in the right order.",
            path=file.path,
        )
    named = _with_attribute(dataset, "cf_role")
    if others:
        position = xr.DataArray(np.arange(rain.sizes[others[0]]), dims=others)
        station = position.broadcast_like(rain).transpose(*rain.dims).to_numpy().ravel()
        named = dataset[others[0]] if named is None else named
    elif (counts := _with_attribute(dataset, "sample_dimension")) is not None:
        if counts.min() < 0 or counts.sum() != rain.size:
            raise ValueError(counts.name)
        station = np.repeat(np.arange(counts.size), counts.to_numpy().astype(int))
    elif (index := _with_attribute(dataset, "instance_dimension")) is not None:
        station = index.to_numpy().astype(int)
    else:
        station = np.zeros(rain.size, int)
    ids = [Path(file.name).stem] if named is None else _texts(named)
    if station.min() < 0 or station.max() >= len(ids) or len(set(ids)) < len(ids):
        raise ValueError("timeseries_id")
    return ids, station


def _texts(variable: xr.DataArray) -> list[str]:
    def text(value: object) -> str:
        if isinstance(value, bytes):
            return decode_start(value.strip(b"\0 "))
        return f"{value:.15g}" if isinstance(value, float) else str(value).strip()

    return [text(value) for value in np.ravel(variable.to_numpy()).tolist()]


def _starts(dataset: xr.Dataset, time: xr.DataArray) -> xr.DataArray:
    """When each step starts. Without bounds, its time is taken to lie within it."""
    numbers = time.to_numpy()
    if time.attrs.get("bounds") in dataset.variables:
        numbers = dataset[time.attrs["bounds"]].to_numpy().min(axis=-1)
    units = without_time_zone(str(time.attrs["units"]))
    if (months := counted_months(numbers, units)) is not None:
        dates = (np.floor(months) - 12 * 1970).astype("M8[M]")
    else:
        attributes = {"units": units, "calendar": time.attrs.get("calendar", "standard")}
        coded = xr.Dataset({"start": (time.dims, never_early(numbers), attributes)})
        dates = xr.decode_cf(coded)["start"].to_numpy()
        if dates.dtype.kind != "M":
            raise ValueError(f"calendar = {time.attrs.get('calendar')}")
    return xr.DataArray(dates.astype("M8[s]"), dims=time.dims)


def _usual_step(starts: Array, station: Array, file: InputFile) -> int:
    """The seconds from one value to the next."""
    gaps = np.diff(starts[np.lexsort([starts, station])]).astype(int)
    lengths, counts = np.unique(gaps[gaps > 0], return_counts=True)
    seconds = int(lengths[counts.argmax()]) if lengths.size else 0
    days = seconds / _DAY
    if not ((seconds and _DAY % seconds == 0) or 28 <= days <= 31 or 365 <= days <= 366):
        raise LmapError(
            "{path}: has steps of {days:g} days. Give daily, monthly or annual totals.",
            path=file.path,
            days=days,
        )
    return seconds


def _checked(dataset: xr.Dataset, rain: xr.DataArray, reading: Reading) -> Array:
    """The values, without those that a code or an ancillary flag rejects."""
    values = rain.to_numpy().astype(float)
    for topic, codes, meaning in (
        ("Missing", reading.missing, np.nan),
        ("Traces, read as 0", reading.trace, 0),
    ):
        for code in codes:
            coded = np.isclose(values, parse_number(code.replace(",", "."), "."), 1e-6, 0)
            reading.note(topic, code, int(coded.sum()))
            values[coded] = meaning
    if limits := valid_limits(rain):
        outside = (values < limits[0]) | (values > limits[1])
        reading.note_flagged("valid_range", int(outside.sum()))
        values[outside] = np.nan
    for name in str(rain.attrs.get("ancillary_variables", "")).split():
        if name in dataset:
            flags = dataset[name].broadcast_like(rain).transpose(*rain.dims)
            for text, failed in _failures(flags):
                reading.note_flagged(f"'{text}'", int((~np.isnan(values[failed])).sum()))
                values[failed] = np.nan
    return values


def _failures(flags: xr.DataArray) -> Iterator[tuple[str, Array]]:
    """Each meaning that rejects a value, and where it holds. A mask picks some bits of a flag."""
    meanings = str(flags.attrs.get("flag_meanings", "")).split()
    masks, codes = (np.ravel(flags.attrs.get(key, [])) for key in ("flag_masks", "flag_values"))
    for number, text in enumerate(meanings[: max(masks.size, codes.size)]):
        if not _FAILED.search(text.lower()):
            continue
        stored = flags.to_numpy()
        if masks.size:
            stored = np.nan_to_num(stored).astype(np.int64) & int(masks[number])
        yield text, stored == codes[number] if codes.size else stored != 0


def _units(
    dataset: xr.Dataset, rain: xr.DataArray, steps_a_year: float, file: InputFile, reading: Reading
) -> str:
    stated = str(rain.attrs.get("units", ""))
    if reading.units is not None:
        return stated
    notes = {key: str(value) for key, value in rain.attrs.items()}
    notes |= {"variable": str(rain.name), "history": str(dataset.attrs.get("history", ""))}
    return units_with_period(str(file.path), stated, notes, steps_a_year)


def _millimetres(
    units: str, steps_a_year: float, days: Array, file: InputFile, reading: Reading
) -> Array | float:
    """What one unit of each value amounts to over its step."""
    factor, times_a_year = rain_units(str(file.path), units, reading.units)
    reading.note("Units", reading.units or units or "mm (assumed)")
    if times_a_year is None or times_a_year == steps_a_year:
        return factor
    return factor * days * times_a_year / DAYS_IN_YEAR


def _places(dataset: xr.Dataset, ids: list[str], file: InputFile) -> pd.DataFrame:
    fields = {}
    for role, pattern in _PLACE_NAMES.items():
        for name, each in dataset.variables.items():
            labels = (str(each.attrs.get("standard_name")), str(name).lower())
            if each.size == len(ids) and any(re.fullmatch(pattern, label) for label in labels):
                values = _texts(dataset[name]) if role == "name" else each.to_numpy().astype(float)
                fields[role] = np.ravel(values)
    return station_table(fields, np.array(ids, object), str(file.path), None)
