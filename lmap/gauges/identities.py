"""The ids of gauges across files: yearly files are joined, and namesakes are kept apart."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from lmap.gauges.layouts.observations import TIME_TYPES, Observations
from lmap.gauges.layouts.repeats import SAME_MM
from lmap.gauges.namesakes import bare_id, told_apart
from lmap.gauges.reading import Reading


def identified(parts: list[Observations], reading: Reading) -> list[Observations]:
    """The parts, with one id for each gauge."""
    return _apart_by_place(_apart_by_folder(_joined_over_years(parts, reading)))


def _renamed(part: Observations, ids: list[str]) -> Observations:
    if ids == part.ids:
        return part
    places = part.places.rename(index=dict(zip(part.ids, ids, strict=True)))
    return replace(part, ids=ids, places=places)


def _joined_over_years(parts: list[Observations], reading: Reading) -> list[Observations]:
    """Give one id to files or sheets whose names differ only in the years that they hold."""
    groups: dict[str, list[int]] = defaultdict(list)
    for position, part in enumerate(parts):
        if (station := _id_without_years(part)) is not None:
            groups[station].append(position)
    joined = list(parts)
    for station, positions in groups.items():
        if len({parts[position].ids[0] for position in positions}) > 1:
            reading.note("Files or sheets of different years, joined", station, len(positions))
            for position in positions:
                joined[position] = _renamed(parts[position], [station])
    return joined


def _id_without_years(part: Observations) -> str | None:
    if part.named_after is None or not part.step.size:
        return None
    ends = np.array([part.step.min(), part.step.max()]).astype(TIME_TYPES[part.resolution])
    first, last = ends.astype("M8[Y]").astype(int) + 1970
    years = rf"(?<!\d){first}" + ("" if first == last else rf"\D{{1,3}}{last}") + r"(?!\d)"
    station, count = re.subn(rf"[ _.-]*{years}", "", part.ids[0])
    if not count:
        return None
    path = part.named_after
    is_sheet = not path.name.startswith(part.ids[0])
    return station.strip(" _.-") or (path.stem if is_sheet else path.absolute().parent.name)


def _apart_by_folder(parts: list[Observations]) -> list[Observations]:
    """Tell apart files or sheets of one name, such as rain.csv, that hold different rain."""
    groups: dict[str, list[int]] = defaultdict(list)
    for position, part in enumerate(parts):
        if part.named_after is not None:
            groups[part.ids[0]].append(position)
    apart = list(parts)
    for station, positions in groups.items():
        if len(positions) == 1 or not _mostly_differ([parts[each] for each in positions]):
            continue
        for position in positions:
            path = parts[position].named_after
            assert path is not None
            owner = path.absolute().parent.name if path.name.startswith(station) else path.stem
            apart[position] = _renamed(parts[position], [f"{owner}/{station}"])
    return apart


def _mostly_differ(parts: list[Observations]) -> bool:
    """Whether most wet steps that two parts share have different values, unlike two copies."""
    step = np.concatenate([part.step for part in parts])
    order = np.argsort(step, kind="stable")
    value = np.concatenate([part.value for part in parts])[order]
    shared = (np.diff(step[order]) == 0) & (value[1:] + value[:-1] > 0)
    differ = shared & (np.abs(np.diff(value)) > SAME_MM)
    return bool(2 * differ.sum() > shared.sum())


def _apart_by_place(parts: list[Observations]) -> list[Observations]:
    times = Counter(bare_id(station) for part in parts for station in part.ids)
    owners: list[tuple[int, int]] = []
    ids: list[str] = []
    places: list[tuple[float, float]] = []
    for position, part in enumerate(parts):
        repeated = [n for n, station in enumerate(part.ids) if times[bare_id(station)] > 1]
        if not repeated or part.places.empty:
            continue
        coordinates = zip(part.places["lon"], part.places["lat"], strict=True)
        place_of = dict(zip(part.places.index, coordinates, strict=True))
        for number in repeated:
            owners.append((position, number))
            ids.append(part.ids[number])
            places.append(place_of.get(part.ids[number], (np.nan, np.nan)))
    lon, lat = np.array(places, float).reshape(-1, 2).T
    new_ids = [list(part.ids) for part in parts]
    for (position, number), station in zip(owners, told_apart(ids, lon, lat), strict=True):
        new_ids[position][number] = station
    return [_renamed(part, each) for part, each in zip(parts, new_ids, strict=True)]
