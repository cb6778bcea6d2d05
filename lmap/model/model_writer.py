"""Writing a model file in the layout that a person would type."""

import json
import shutil
import textwrap
from pathlib import Path
from typing import Any

from lmap.errors import LmapError
from lmap.files import disk
from lmap.files.folder import write_failure
from lmap.files.toml_table import TomlTable
from lmap.files.workspace import WORK
from lmap.model.gridded import GriddedWindow, grid_files
from lmap.model.model import Model, WindowModel
from lmap.model.model_reader import PREDICTED
from lmap.model.predictors import FORMS, Predictor


def publish_model(model: Model, path: Path, *, overwrite: bool) -> None:
    """Save a model so that it appears whole, and replaces nothing but another model."""
    if path.is_dir():
        raise LmapError("{path}: is a folder. Give the name of a file.", path=path)
    replaceable = _files_of_model(path)
    staging = path.parent / f"{WORK}-{disk.short_token()}"
    try:
        staging.mkdir(parents=True)
        save_model(model, staging / path.name)
        # Zones and grids come first, so that the model never names a file that is not there.
        names = sorted(disk.files_under(staging), key=lambda name: name == path.name)
        for name in names:
            _require_free(path.with_name(name), replaceable, overwrite=overwrite)
            disk.flush_file(staging / name)
        for name in names:
            disk.move(staging / name, path.with_name(name))
    except OSError as error:
        raise write_failure(path, error) from error
    finally:
        disk.remove_folder(staging)


def _files_of_model(path: Path) -> list[str]:
    """The names of this model file, its zones and its grids; none if it is no model file."""
    try:
        content = TomlTable.read(path).content
    except (LmapError, OSError):
        return []
    if not ("format" in content and ("window" in content or "zone" in content)):
        return []
    parents = [content, *_tables(content.get("zone"))]
    grids = [each.get("grids") for parent in parents for each in _tables(parent.get("window"))]
    return [path.name, *map(str, [content.get("zones_file"), *grids])]


def _tables(value: object) -> list[dict[str, object]]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []


def _require_free(path: Path, replaceable: list[str], *, overwrite: bool) -> None:
    if disk.is_taken(path) and path.name not in replaceable:
        raise LmapError(
            "{path}: is there already, and is no part of a model. Choose another name.", path=path
        )
    if disk.is_taken(path) and not overwrite:
        raise LmapError(
            "{path}: holds a model already. Give overwrite=True to replace it, or choose another "
            "name.",
            path=path,
        )


def save_model(model: Model, path: Path) -> None:
    """Write a model with its zones and grids beside it, in place of any files of those names."""
    document = model_document(model, path.stem)
    for number, zone in enumerate(model.zones):
        for each in zone.windows.values():
            if isinstance(each, GriddedWindow):
                each.grids.require_unchanged()
                name = _grids_name(path.stem, number, each)
                shutil.copyfile(each.grids.path, path.with_name(name))
    if "zone" in document:
        zones_path = path.with_name(f"{path.stem}_zones.geojson")
        zones_path.write_text(json.dumps(zone_features(model)), encoding="utf-8")
        document["zones_file"] = zones_path.name
    path.write_text("\n".join(_toml_lines(document, "")) + "\n", encoding="utf-8")


def zone_features(model: Model) -> dict[str, Any]:
    """The outlines of the zones as GeoJSON, in plain data."""
    features = [
        {
            "type": "Feature",
            "properties": {"zone": zone.name},
            "geometry": zone.outline.__geo_interface__,
        }
        for zone in model.zones
        if zone.outline is not None
    ]
    return {"type": "FeatureCollection", "features": features}


def _grids_name(stem: str, zone: int, model: WindowModel) -> str:
    return f"{stem}_{model.window.name}{f'_{zone + 1}' if zone else ''}.tif"


def model_document(model: Model, stem: str = "model") -> dict[str, Any]:
    """The content of the model file, whose name starts with `stem`, as plain data."""
    document: dict[str, Any] = {
        "format": _earliest_format(model),
        "name": model.name,
        "source": model.source,
    }
    zones = [
        {
            "name": zone.name,
            "window": [
                _window_document(each, _grids_name(stem, number, each))
                for each in zone.windows.values()
            ],
        }
        for number, zone in enumerate(model.zones)
    ]
    if model.zones[0].outline is None:
        document["window"] = zones[0]["window"]
    else:
        document["zone"] = zones
    return document | ({"network": model.network.document()} if model.network else {})


def _earliest_format(model: Model) -> int:
    """Release 1.0 reads a model without the blend, a network, grids or a `variance_step`."""
    is_new = (
        each.distribution == "blend" or (each.residuals and each.residuals.variance_step)
        for zone in model.zones
        for each in zone.windows.values()
    )
    return 2 if model.network or grid_files(model) or any(is_new) else 1


def _window_document(model: WindowModel, grids_name: str) -> dict[str, Any]:
    document: dict[str, Any] = {
        "start_month": model.window.start_month,
        "months": model.window.months,
        "distribution": model.distribution,
    }
    if isinstance(model, GriddedWindow):
        return document | {"grids": grids_name}
    document |= {
        "map_range": model.map_range,
        **{key: _predictor_document(getattr(model, key)) for key in PREDICTED},
        "uncertainty": model.uncertainty and model.uncertainty.document(),
        "residuals": model.residuals and model.residuals.document(),
    }
    return {key: value for key, value in document.items() if value is not None}


def _predictor_document(predictor: Predictor | None) -> float | dict[str, object] | None:
    if predictor is None:
        return None
    if predictor.form == "constant":
        return predictor.coefficients[0]
    names = FORMS[predictor.form].coefficients
    return {"form": predictor.form, **dict(zip(names, predictor.coefficients, strict=True))}


def _toml_lines(table: dict[str, Any], prefix: str) -> list[str]:
    """TOML writers spread a predictor over five lines; here each keeps to one."""
    values, sections = [], []
    for key, value in table.items():
        if isinstance(value, list):
            for each in value:
                sections += ["", f"[[{prefix}{key}]]", *_toml_lines(each, f"{prefix}{key}.")]
        elif isinstance(value, dict) and "form" not in value:
            sections += ["", f"[{prefix}{key}]", *_toml_lines(value, f"{prefix}{key}.")]
        else:
            values.append(f"{key} = {toml_value(value)}")
    return values + sections


def toml_value(value: object) -> str:
    """A value in TOML, whose text and numbers are written as in JSON."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(v)}" for key, v in value.items()) + " }"
    if isinstance(value, tuple):
        lines = textwrap.wrap(", ".join(map(toml_value, value)), 96, break_on_hyphens=False)
        return "[" + "\n    ".join(lines) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
