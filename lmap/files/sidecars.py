"""The files that lie beside a raster or a vector file and belong to it."""

from pathlib import Path

_OF_ANY_FILE = (".prj", ".qml", ".qmd", ".aux.xml", ".xml")
_OF_A_RASTER = (".hdr", ".wld", ".aux", ".ovr", ".msk", ".msk.ovr", ".rrd", ".stx", ".clr")
_BY_EXTENSION = {
    ".shp": (".shx", ".dbf", ".cpg", ".qix", ".sbn", ".sbx", ".qpj"),
    ".dbf": (".shp", ".shx", ".cpg"),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".mif": (".mid",),
    ".gml": (".xsd", ".gfs"),
    ".csv": (".csvt",),
    ".gpkg": (".gpkg-wal", ".gpkg-shm"),
    ".rst": (".rdc", ".ref", ".smp"),
    ".sdat": (".sgrd", ".mgrd"),
}


def with_sidecars(path: Path) -> list[Path]:
    """A file and its sidecars in any letter case, or a folder and all the files in it."""
    if path.is_dir():
        return [path, *sorted(file for file in path.rglob("*") if file.is_file())]
    extension = path.suffix.lower()
    # The world file of rain.tif is rain.tfw or rain.tifw.
    world_files = (f"{extension[:2]}{extension[-1:]}w", f"{extension}w")
    endings = (*_OF_ANY_FILE, *_OF_A_RASTER, *world_files, *_BY_EXTENSION.get(extension, ()))
    names = {(start + ending).lower() for start in (path.stem, path.name) for ending in endings}
    try:
        found = [file for file in path.parent.iterdir() if file.name.lower() in names]
    except PermissionError:  # A folder may let its files be read without listing them.
        found = [path.with_name(start + end) for start in (path.stem, path.name) for end in endings]
    return [path, *sorted(file for file in found if file != path and file.is_file())]
