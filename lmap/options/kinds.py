"""What users may pass for a table, a raster and so on. Only type checkers import this."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import geopandas as gpd
import pandas as pd
import pyproj
import rasterio.crs
import xarray as xr

from lmap.files import FilePath
from lmap.model.model import Model

TableLike: TypeAlias = FilePath | pd.DataFrame
RasterLike: TypeAlias = FilePath | xr.DataArray
PolygonsLike: TypeAlias = FilePath | gpd.GeoDataFrame
ModelLike: TypeAlias = FilePath | Model
CrsLike: TypeAlias = str | int | pyproj.CRS | rasterio.crs.CRS
RecordsLike: TypeAlias = TableLike | Sequence[TableLike] | xr.Dataset
ObservedLike: TypeAlias = RasterLike | Sequence[FilePath] | Mapping[int, RasterLike] | RecordsLike
ColumnNames: TypeAlias = Mapping[str, str] | Sequence[str] | None
Names: TypeAlias = str | Sequence[str]
Levels: TypeAlias = float | Sequence[float]
Codes: TypeAlias = str | float | Sequence[str | float]
