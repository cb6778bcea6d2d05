"""Reading a model file."""

from dataclasses import replace
from pathlib import Path

from lmap.errors import LmapError, name_some
from lmap.files import FilePath
from lmap.files.features import read_polygons
from lmap.files.toml_table import TomlTable
from lmap.model.model import Model, WindowModel, Zone
from lmap.model.predictors import FORMS, Predictor
from lmap.model.residuals import Residuals
from lmap.model.uncertainty import Uncertainty
from lmap.model.window import MAX_MONTHS, Window
from lmap.statistics.distributions import DISTRIBUTIONS

FORMAT = 1
MAX_ZONES = 200
PREDICTED = ("l_cv", "l_skew", "l_kurtosis", "zero_probability", "mean")
_NAMED = Path(__file__).parent / "named"
_TABLES = {"residuals": Residuals.read, "uncertainty": Uncertainty.read}
_POLYGON_ENDINGS = (".geojson", ".json", ".gpkg", ".shp")


def read_model(model: FilePath | Model) -> Model:
    """Read a model file, or a model that ships with lmap by its name.

    >>> read_model("central-chile").windows[:3]
    ['apr3', 'apr6', 'apr12']
    """
    if isinstance(model, Model):
        return model
    path = _locate(model)
    top = TomlTable.read(path)
    version = top.get("format", int, str(FORMAT))
    if version != FORMAT:
        remedy = "Upgrade lmap." if version > FORMAT else f"Write format = {FORMAT}."
        top.refuse(f"is a model of format {version}, and this lmap reads format {FORMAT}. {remedy}")
    top.allow(["format", "name", "source", "window", "zone", "zones_file"])
    zoned = "zone" in top or "zones_file" in top
    zones = _read_zones(top, path.parent) if zoned else [Zone("", _read_windows(top))]
    return Model(top.text("name", path.stem), top.text("source", ""), tuple(zones))


def _locate(model: FilePath) -> Path:
    named = {path.stem: path for path in _NAMED.glob("*.toml")}
    for path in (Path(model), Path(model) / "model.toml", named.get(str(model))):
        if path is not None and path.is_file():
            return path
    raise LmapError(
        f"--model: '{model}' is neither a file nor a model that ships with lmap. "
        f"Give the path of a model.toml, or one of: {', '.join(sorted(named))}."
    )


def _read_zones(top: TomlTable, folder: Path) -> list[Zone]:
    if "window" in top:
        top.refuse("has both zones and [[window]]. In a zone, write [[zone.window]].")
    zones = []
    for section in top.tables("zone", MAX_ZONES):
        section.allow(["name", "window"])
        zones.append(Zone(section.text("name"), _read_windows(section)))
    names = [zone.name for zone in zones]
    if len(set(names)) < len(names):
        top.refuse(f"two zones have the same name ({name_some(names)}). Rename one.")
    file = top.get("zones_file", str, '"zones.geojson"')
    if Path(file).name != file or not file.lower().endswith(_POLYGON_ENDINGS) or "\0" in file:
        top.refuse(
            f"zones_file is {file!r:.80}. Name a {', '.join(_POLYGON_ENDINGS)} file that lies "
            "beside the model, without a folder."
        )
    polygons = read_polygons(folder / file, "the model's zones")
    if "zone" not in polygons or polygons.crs is None:
        top.refuse(f"{file} needs a coordinate system and a column 'zone' with each zone's name.")
    polygons = polygons.to_crs("EPSG:4326")
    labels = polygons["zone"].astype(str)
    if unmatched := sorted(set(labels) ^ set(names)):
        top.refuse(
            f"the zones {name_some(unmatched)} are in only one of the model and {file}. "
            "Give both the same names."
        )
    return [replace(zone, outline=polygons[labels == zone.name].union_all()) for zone in zones]


def _read_windows(parent: TomlTable) -> dict[Window, WindowModel]:
    windows: dict[Window, WindowModel] = {}
    for section in parent.tables("window", 12 * MAX_MONTHS):
        model = _read_window(section)
        if model.window in windows:
            section.refuse(f"{model.window.name} is there twice. Remove one.")
        windows[model.window] = model
    return windows


def _read_window(section: TomlTable) -> WindowModel:
    section.allow(["start_month", "months", "distribution", "map_range", *PREDICTED, *_TABLES])
    window = Window(
        section.whole_number("start_month", 1, 12), section.whole_number("months", 1, MAX_MONTHS)
    )
    section = replace(section, place=f"{section.place} ({window.name})")
    distribution = section.choice("distribution", DISTRIBUTIONS)
    needed = {"l_cv", "l_skew"}
    if DISTRIBUTIONS[distribution].needs_kurtosis:
        needed.add("l_kurtosis")
    predictors = {
        key: _read_predictor(section, key) for key in PREDICTED if key in needed or key in section
    }
    map_range = None
    if "map_range" in section:
        low, high = map_range = section.numbers("map_range", 2, low=0)
        if not low <= high or not high:
            section.refuse("map_range must rise. Give the driest MAP first, as in [229, 569].")
    return WindowModel(
        window,
        distribution,
        map_range=(low, high) if map_range else None,
        **{key: read(section.table(key)) for key, read in _TABLES.items() if key in section},  # type: ignore[arg-type]
        **predictors,  # type: ignore[arg-type]
    )


def _read_predictor(parent: TomlTable, key: str) -> Predictor:
    value = parent.get(key, int | float | dict, "{ alpha = 0.09, beta = 0.003, delta = 0.27 }")
    if not isinstance(value, dict):
        return Predictor.constant(parent.number(key))
    section = parent.table(key)
    form = section.choice("form", FORMS, default="exponential")
    section.allow(["form", *FORMS[form].coefficients])
    return Predictor(form, tuple(section.number(name) for name in FORMS[form].coefficients))
