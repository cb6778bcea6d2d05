"""Maps are read back pixel by pixel, and compared with where places are known to be."""

from itertools import combinations

import geopandas as gpd
import numpy as np
import pytest
import shapely
from PIL import Image
from pyproj import Geod
from rasterio.crs import CRS
from rasterio.features import rasterize

from lmap.cartography import ink
from lmap.cartography.base_map import BaseMap
from lmap.cartography.labels import Labeller
from lmap.cartography.legend import class_entries
from lmap.cartography.map_sheets import MapSheets, Wording
from lmap.cartography.projection import Projection
from lmap.cartography.scene import Scene, Theme
from lmap.cartography.views import arrange
from lmap.geography.countries import country_outline
from lmap.rasters.geometry.grid import Grid
from lmap.rasters.writing.styles import DRYNESS, Palette
from lmap.translations import ENGLISH, Translator

PALETTE = Palette(DRYNESS, (1.5, 2.5, 3.5, 4.5))
STYLE = PALETTE.style(0, 0, frozenset())
DEGREES = CRS.from_epsg(4326)


def base_map(scene, size=(500, 400)):
    return BaseMap(scene, arrange(*scene.bodies, size), ENGLISH, is_small=True)


def colour_at(base, painting, lon, lat):
    """The commonest colour around a place, so that a line there does not matter."""
    x, y = base.views[0].to_pixels(np.array([[lon, lat]]))[0].astype(int)
    _, colour = max(painting.picture.crop((x - 2, y - 2, x + 3, y + 3)).getcolors())
    return "#" + bytes(colour).hex()


def country_scene(code, grid):
    outline = country_outline(code)
    covered = rasterize(outline.geometry, (grid.height, grid.width), transform=grid.transform)
    return Scene(grid, covered.astype(bool), subject=outline)


@pytest.mark.parametrize(
    "box",
    [
        (-76, -56, -66, -17),
        (-125, 25, -67, 49),
        (95, -11, 141, 6),
        (177, -20, 182, -15),
        (-180, -60, 180, 80),
    ],
)
def test_every_projection_keeps_areas(box):
    projection, random = Projection.suited_to(box), np.random.default_rng(0)
    sphere = Geod(a=6371008.8, f=0)
    for lon, lat in random.uniform(box[:2], np.subtract(box[2:], 0.2), (10, 2)):
        cell = shapely.box(lon, lat, lon + 0.1, lat + 0.1)
        true_km2 = sphere.geometry_area_perimeter(cell)[0] / 1e6
        assert shapely.transform(cell, projection.to_km).area == pytest.approx(true_km2, rel=1e-4)


@pytest.mark.parametrize(
    "grid",
    [
        Grid(-108, 41, 2, 2, 2, 2, DEGREES),
        Grid(252, 41, 2, 2, 2, 2, DEGREES),
        Grid(240e3, 4540e3, 172e3, 220e3, 2, 2, CRS.from_epsg(32613)),
    ],
    ids=["degrees", "degrees from 0 to 360", "UTM"],
)
def test_each_cell_is_drawn_in_its_place(grid):
    base = base_map(Scene(grid, np.ones((2, 2), bool)))
    painting = base.paint(Theme(np.array([[1, 2], [4, np.nan]]), STYLE), has_words=False)
    places = [(-107, 40), (-105, 40), (-107, 38), (-105, 38), (-108.15, 38)]
    expected = [*np.array(STYLE.colours)[[0, 1, 3]], ink.NO_DATA, ink.LAND]
    assert [colour_at(base, painting, *place) for place in places] == expected
    assert painting.classes == {0, 1, 3}


def test_a_global_grid_is_drawn_across_the_date_line_and_the_sea_stays_blue():
    grid = Grid(-180, 70, 1, 1, 8, 360, DEGREES)
    values = np.full((8, 360), np.nan)
    values[:, :8], values[:, -8:] = 1, 5
    base = base_map(Scene(grid, np.isfinite(values)))
    painting = base.paint(Theme(values, STYLE), has_words=False)
    assert base.views[0].km_a_pixel < 3
    assert colour_at(base, painting, -176, 66.6) == STYLE.colours[0]
    assert colour_at(base, painting, 175, 67) == STYLE.colours[4]
    assert colour_at(base, painting, -178.5, 64.7) == ink.SEA  # The Gulf of Anadyr.


def test_colours_stop_at_the_subject_and_hidden_cells_are_plain():
    subject = gpd.GeoDataFrame(geometry=[shapely.box(-108, 37, -104.8, 41)], crs=4326)
    base = base_map(Scene(Grid(-108, 41, 2, 2, 2, 2, DEGREES), np.ones((2, 2), bool), subject))
    hidden = np.array([[True, False], [False, False]])
    painting = base.paint(Theme(np.ones((2, 2)), STYLE, hidden=hidden), has_words=False)
    assert colour_at(base, painting, -105.4, 38) == STYLE.colours[0]
    assert colour_at(base, painting, -104.4, 38) == ink.LAND
    assert colour_at(base, painting, -107, 40) == ink.LAND


def test_chile_is_cut_into_panels_and_no_cell_is_out_of_sight():
    scene = country_scene("CL", Grid(-110, -17, 0.25, 0.25, 160, 180, DEGREES))
    views = arrange(*scene.bodies, (1385, 1390))
    panels, insets = ([view for view in views if view.is_inset == kind] for kind in (False, True))
    assert len(panels) > 1
    assert len({panel.km_a_pixel for panel in panels}) == 1
    rows, columns = np.nonzero(scene.covered)
    places = np.column_stack([scene.grid.x(columns), scene.grid.y(rows)])

    def box(view):
        left, top, width, height = view.frame
        return shapely.box(left, top, left + width, top + height)

    in_sight = np.zeros(len(places), bool)
    for view in views:
        clear = box(view) if view.is_inset else box(view) - shapely.union_all([*map(box, insets)])
        in_sight |= shapely.contains_xy(clear, *(view.to_pixels(places) + view.frame[:2]).T)
    assert in_sight.all()
    easter_island = np.array([[-109.35, -27.1]])
    assert any(np.abs(view.to_pixels(easter_island) - 90).max() < 90 for view in insets)


def test_labels_neither_collide_nor_leave_the_frame():
    random = np.random.default_rng(1)
    labeller = Labeller(random.random((600, 800)) > 0.5, np.zeros((600, 800), bool))
    labeller.scale_bar(1.0, ENGLISH)
    for _ in range(6):
        names = ["W" * length for length in random.integers(2, 14, 200)]
        labeller.towns(names, random.uniform(-20, 820, (200, 2)), [False] * 200)
    boxes = [shapely.box(*box) for box in labeller.taken]
    assert len(boxes) > 40
    assert all(shapely.box(0, 0, 800, 600).contains(box) for box in boxes)
    assert not any(a.intersects(b) for a, b in combinations(boxes, 2))


def test_a_legend_leaves_out_the_classes_beyond_the_values():
    entries = class_entries(PALETTE.style(0, 0, frozenset(), Translator("es")), {1, 3})
    assert [entry.label for entry in entries] == ["1,5 – 2,5", "2,5 – 3,5", "3,5 – 4,5"]


@pytest.mark.parametrize(("shape", "is_upright"), [((1, 1), True), ((4, 9), False)])
def test_the_page_turns_for_a_wide_place_and_takes_awkward_words(shape, is_upright, tmp_path):
    sheets = MapSheets(
        Scene(Grid(-60, -8, 0.1, 0.1, *shape, DEGREES), np.ones(shape, bool)), ENGLISH
    )
    awkward = "$x^$ <b>\n{0} " + "W" * 5000
    theme, wording = Theme(np.ones(shape), STYLE, awkward), Wording(awkward, awkward, awkward)
    sheet = sheets.single(theme, wording)
    assert sheet.is_upright == is_upright
    sheet.save(tmp_path / "sheet.png")
    with Image.open(tmp_path / "sheet.png") as saved:
        assert saved.mode == "RGB"
        assert (np.asarray(saved)[:, -10:] == 255).all()
    panels = [(awkward, theme._replace(values=np.full(shape, value))) for value in (1, 2, 5)]
    colours = sheets.side_by_side(panels, wording).picture.getcolors(2**20)
    large = {"#" + bytes(colour).hex() for count, colour in colours if count > 20_000}
    assert large & set(STYLE.colours) == {STYLE.colours[each] for each in (0, 1, 4)}


def test_a_continent_is_drawn_though_its_smallest_lines_shrink_to_points():
    base = base_map(Scene(Grid(-10, 60, 10, 10, 2, 4, DEGREES), np.ones((2, 4), bool)))
    painting = base.paint(Theme(np.ones((2, 4)), STYLE), has_words=False)
    assert colour_at(base, painting, 2.35, 48.85) == STYLE.colours[0]  # Paris.
