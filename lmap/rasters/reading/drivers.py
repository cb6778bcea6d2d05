"""Which of GDAL's drivers may open a raster, by the extension of its name."""

from pathlib import Path

import rasterio
from rasterio.io import DatasetReader

_TEXT_GRIDS = ("AAIGrid", "GRASSASCIIGrid", "GSAG", "XYZ", "ISG", "ZMap", "GXF", "USGSDEM")
_RAW_GRIDS = ("EHdr", "ENVI", "GenBin", "PAux")
# None of these takes the name of a server or of a further dataset from the file.
_OTHER_GRIDS = (
    *("GTiff", "HFA", "AIG", "GSBG", "GS7BG", "netCDF", "HDF5", "HDF5Image", "HDF4", "HDF4Image"),
    *("GRIB", "GPKG", "PCRaster", "PNG", "JPEG", "JP2OpenJPEG", "GIF", "BMP", "PNM", "SRTMHGT"),
    *("DTED", "BT", "HF2", "LAN", "NWT_GRD", "RMF", "SIGDEM", "GTX", "BYN", "KRO", "KEA", "BAG"),
    *("Terragen", "Leveller", "SNODAS", "ACE2", "OpenFileGDB", "WEBP", "RRASTER", "SAGA", "ILWIS"),
    *("BIGGIF", "BLX", "BSB", "CALS", "CEOS", "CTG", "CTable2", "DIPEx", "DOQ1", "DOQ2", "ELAS"),
    *("ESAT", "FIT", "GFF", "GSC", "IRIS", "ISCE", "JDEM", "L1B", "LCP", "LOSLAS", "MFF", "MFF2"),
    *("MSGN", "NGSGEOID", "NOAA_B", "NSIDCbin", "NTv2", "NWT_GRC", "R", "RIK", "ROI_PAC", "RST"),
    *("S102", "S104", "S111", "SAR_CEOS", "SDTS", "SGI", "TGA", "XPM", "AirSAR", "COASP", "COSAR"),
)
# Extensions such as .grd, .dat and .bin are shared by many formats.
_ANY_GRID = (*_TEXT_GRIDS, *_RAW_GRIDS, *_OTHER_GRIDS)
_BY_EXTENSION = {
    ".tif": ("GTiff",),
    ".tiff": ("GTiff",),
    ".vrt": ("VRT",),
    ".gpkg": ("GPKG",),
    ".asc": _TEXT_GRIDS,
    ".xyz": ("XYZ",),
    ".img": ("HFA", *_RAW_GRIDS),
    ".png": ("PNG",),
    ".jp2": ("JP2OpenJPEG",),
    ".ers": ("ERS",),
    ".pix": ("PCIDSK",),
    ".ntf": ("NITF",),
    ".mrf": ("MRF",),
    ".gti": ("GTI",),
    ".cub": ("ISIS3", "ISIS2"),
    ".lbl": ("PDS", "ISIS3"),
    ".vic": ("VICAR",),
    ".mbtiles": ("MBTiles",),
    ".nitf": ("NITF",),
}


class _LenientReader(DatasetReader):
    """Old programs write the names and the units of bands in Latin-1, on which rasterio fails."""

    @property
    def descriptions(self) -> tuple[str | None, ...]:
        try:
            return tuple(super().descriptions)
        except UnicodeDecodeError:
            return (None,) * self.count

    @property
    def units(self) -> tuple[str | None, ...]:
        try:
            return tuple(super().units)
        except UnicodeDecodeError as error:
            return (error.object.decode("latin-1"),) * self.count


def open_dataset(path: Path) -> DatasetReader:
    """Open a raster as the format that its extension names, and as no other."""
    drivers = _BY_EXTENSION.get(path.suffix.lower(), _ANY_GRID)
    with rasterio.Env():
        # rasterio.open takes only one driver.
        return _LenientReader(str(path.absolute()), driver=list(drivers), sharing=False)
