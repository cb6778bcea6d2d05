"""Reading a model file."""

from dataclasses import replace
from pathlib import Path

from lmap.errors import LmapError, name_some
from lmap.files import FilePath
from lmap.files.features import read_polygons
from lmap.files.inputs import note_inputs, watch_inputs
from lmap.files.toml_table import TomlTable
from lmap.model.grid_file import GridFile
from lmap.model.gridded import GriddedWindow
from lmap.model.model import Model, WindowModel, Zone, select_windows, window_models
from lmap.model.network import Network
from lmap.model.predictors import FORMS, Predictor
from lmap.model.residuals import Residuals
from lmap.model.uncertainty import Uncertainty
from lmap.model.window import MAX_MONTHS, Window
from lmap.statistics.distributions import DISTRIBUTIONS

FORMAT = 2  # The latest. A model is written in the earliest format that can hold it.
MAX_ZONES = 200
PREDICTED = ("l_cv", "l_skew", "l_kurtosis", "zero_probability", "mean")
_NAMED = Path(__file__).parent / "named"
_LONGEST_NAME = 255
_TABLES = ("residuals", "uncertainty")
_POLYGON_ENDINGS = (".geojson", ".json", ".gpkg", ".shp")


def read_model(model: FilePath | Model) -> Model:
    """The model in a file, in a folder's model.toml, or with the name of one that lmap ships."""
    if isinstance(model, Model):
        note_inputs(model.files)
        return model
    path = _locate(model)
    with watch_inputs() as files:
        note_inputs([path])
        top = TomlTable.read(path)
        _check_format(top)
        top.allow(["format", "name", "source", "window", "zone", "zones_file", "network"])
        zoned = "zone" in top or "zones_file" in top
        folder = path.parent
        zones = _read_zones(top, folder) if zoned else [Zone("", _read_windows(top, folder))]
    model = Model(
        name=top.text("name", path.stem),
        source=top.text("source", ""),
        zones=tuple(zones),
        network=Network.read(top.table("network"), len(zones)) if "network" in top else None,
        files=tuple(dict.fromkeys(files)),
    )
    _check_blending(model, top)
    return model


def _check_blending(model: Model, top: TomlTable) -> None:
    if not (model.network and model.network.blend_km):
        return
    for window in select_windows(model, None):
        if len({each.distribution for each in window_models(model, window)}) > 1:
            top.refuse(
                "its zones blend, but differ in their distribution for {window}. Give them the "
                "same one, or remove blend_km.",
                window=window.name,
            )


def _check_format(top: TomlTable) -> None:
    version = top.get("format", int, str(FORMAT))
    if version > FORMAT:
        top.refuse(
            "is a model of format {found}, and this lmap reads format {known}. Upgrade lmap.",
            found=version,
            known=FORMAT,
        )
    if version < 1:
        top.refuse(
            "is a model of format {found}, and this lmap reads format {known}. "
            "Write format = {known}.",
            found=version,
            known=FORMAT,
        )


def _locate(model: FilePath) -> Path:
    named = {path.stem: path for path in _NAMED.glob("*.toml")}
    for path in (Path(model), Path(model) / "model.toml", named.get(str(model))):
        if path is not None and path.is_file():
            return path
    raise LmapError(
        "--model: '{model}' is neither a file nor a model that ships with lmap. "
        "Give the path of a model.toml, or one of: {names}.",
        model=model,
        names=", ".join(sorted(named)),
    )


def _read_zones(top: TomlTable, folder: Path) -> list[Zone]:
    if "window" in top:
        top.refuse("has both zones and [[window]]. In a zone, write [[zone.window]].")
    zones = []
    for section in top.tables("zone", MAX_ZONES):
        section.allow(["name", "window"])
        zones.append(Zone(section.text("name"), _read_windows(section, folder)))
    names = [zone.name for zone in zones]
    if len(set(names)) < len(names):
        top.refuse("two zones have the same name ({names}). Rename one.", names=name_some(names))
    file = top.get("zones_file", str, '"zones.geojson"')
    if not _is_bare_name(file, _POLYGON_ENDINGS):
        top.refuse(
            "zones_file is {value}. Name a {endings} file that lies beside the model, "
            "without a folder.",
            value=f"{file!r:.80}",
            endings=", ".join(_POLYGON_ENDINGS),
        )
    note_inputs([folder / file])
    polygons = read_polygons(folder / file, "the model's zones")
    if "zone" not in polygons or polygons.crs is None:
        top.refuse(
            "{file} needs a coordinate system and a column 'zone' with each zone's name.", file=file
        )
    polygons = polygons.to_crs("EPSG:4326")
    labels = polygons["zone"].map(str)
    if unmatched := sorted(set(labels) ^ set(names)):
        top.refuse(
            "the zones {names} are in only one of the model and {file}. Give both the same names.",
            names=name_some(unmatched),
            file=file,
        )
    return [replace(zone, outline=polygons[labels == zone.name].union_all()) for zone in zones]


def _is_bare_name(file: str, endings: tuple[str, ...]) -> bool:
    """Whether this names a file without a folder, on any system, and has one of the endings."""
    is_bare = not set(file) & set("/\\\0") and Path(file).name == file
    return is_bare and len(file.encode()) <= _LONGEST_NAME and file.lower().endswith(endings)


def _read_windows(parent: TomlTable, folder: Path) -> dict[Window, WindowModel]:
    windows: dict[Window, WindowModel] = {}
    for section in parent.tables("window", 12 * MAX_MONTHS):
        model = _read_window(section, folder)
        if model.window in windows:
            section.refuse("{window} is there twice. Remove one.", window=model.window.name)
        windows[model.window] = model
    return windows


def _read_window(section: TomlTable, folder: Path) -> WindowModel:
    ratios = ["grids"] if "grids" in section else ["map_range", *PREDICTED, *_TABLES, "grids"]
    section.allow(["start_month", "months", "distribution", *ratios])
    window = Window(
        section.whole_number("start_month", 1, 12), section.whole_number("months", 1, MAX_MONTHS)
    )
    section = replace(section, place=f"{section.place} ({window.name})")
    distribution = section.choice("distribution", DISTRIBUTIONS)
    if "grids" in section:
        return GriddedWindow(window, distribution, grids=_read_grids(section, folder))
    needed = {"l_cv", "l_skew"}
    if DISTRIBUTIONS[distribution].needs_kurtosis:
        needed.add("l_kurtosis")
    predictors = {
        key: _read_predictor(section, key) for key in PREDICTED if key in needed or key in section
    }
    return WindowModel(
        window=window,
        distribution=distribution,
        l_cv=predictors["l_cv"],
        l_skew=predictors["l_skew"],
        l_kurtosis=predictors.get("l_kurtosis"),
        zero_probability=predictors.get("zero_probability"),
        mean=predictors.get("mean"),
        map_range=_read_map_range(section) if "map_range" in section else None,
        residuals=Residuals.read(section.table("residuals")) if "residuals" in section else None,
        uncertainty=(
            Uncertainty.read(section.table("uncertainty")) if "uncertainty" in section else None
        ),
    )


def _read_grids(section: TomlTable, folder: Path) -> GridFile:
    file = section.get("grids", str, '"model_jan12.tif"')
    if not _is_bare_name(file, (".tif",)):
        section.refuse(
            "grids is {value}. Name a .tif file that lies beside the model, without a folder.",
            value=f"{file!r:.80}",
        )
    return GridFile.open(folder / file)


def _read_map_range(section: TomlTable) -> tuple[float, float]:
    driest, wettest = section.numbers("map_range", count=2, low=0)
    if driest > wettest or wettest == 0:
        section.refuse("map_range must rise. Give the driest MAP first, as in [229, 569].")
    return driest, wettest


def _read_predictor(parent: TomlTable, key: str) -> Predictor:
    value = parent.get(key, int | float | dict, "{ alpha = 0.09, beta = 0.003, delta = 0.27 }")
    if not isinstance(value, dict):
        return Predictor.constant(parent.number(key))
    section = parent.table(key)
    form = section.choice("form", FORMS, default="exponential")
    section.allow(["form", *FORMS[form].coefficients])
    return Predictor(form, tuple(section.number(name) for name in FORMS[form].coefficients))
