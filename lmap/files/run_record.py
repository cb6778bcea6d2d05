"""What the record of an earlier run says that it wrote.

A record can be edited, or come from a colleague. So it is believed only about plain files inside
its own folder, and a file counts as lmap's only while it has the recorded signature.
"""

import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from lmap.files.disk import files_under, is_link, read_json, signature

_WINDOW = r"[a-z]{3}\d\d?"
_FIT_FIGURES = "growth_curves|predictors|ratio_diagram|regions|screening|validation"
# Release 1.0 recorded a subfolder by its name alone. These are the files that it put into one.
_SUBFOLDERS_OF_1_0 = {
    "fit": rf"figures/{_WINDOW}_({_FIT_FIGURES})\.png",
    "atlas": rf"figures/(records|{_WINDOW}_({_FIT_FIGURES}))\.png|plates/windows_\w+_\d+\.png",
    "events": rf"figures/{_WINDOW}_[\w-]+\.png",
    "screen": rf"gauges/[\w-]+_{_WINDOW}\.png",
}
_ZARR_MEMBER = r"layers\.zarr/(\w+/)?(\.z(array|attrs|group|metadata)|[\d.]+)"


@dataclass(frozen=True)
class RunRecord:
    """`signatures` has each recorded file that is still there; release 1.0 recorded None."""

    folder: Path
    command: str
    basis: object
    signatures: dict[str, str | None]

    @classmethod
    def read(cls, path: Path) -> "RunRecord | None":
        """None unless the file is a record that lmap wrote."""
        content = None if is_link(path) else read_json(path)
        if content is None or "lmap_version" not in content:
            return None
        listed, signed = content.get("files"), content.get("signatures")
        if not isinstance(listed, list):
            return None
        folder = path.parent
        names = [name for name in listed if isinstance(name, str) and lies_inside(folder, name)]
        command = str(content.get("command") or _command_of_1_0(path, content, listed))
        if not isinstance(signed, dict):
            signed = dict.fromkeys(_files_of_1_0(folder, names, command))
        present = {
            name: recorded
            for name, recorded in signed.items()
            if lies_inside(folder, name) and (folder / name).is_file()
        }
        return cls(folder, command, content.get("basis"), present)

    def was_edited(self, name: str) -> bool:
        recorded = self.signatures[name]
        return recorded is not None and recorded != signature(self.folder / name)


def lies_inside(folder: Path, name: str) -> bool:
    """Whether a relative path stays in the folder, passes no link, and is not hidden there."""
    parts = name.split("/")
    if name.startswith(".") or re.search(r"[\\:\x00]", name) or {"", ".", ".."} & set(parts):
        return False
    try:
        return not any(is_link(folder.joinpath(*parts[: n + 1])) for n in range(len(parts)))
    except (OSError, ValueError):
        return False


def top_name(name: str) -> str:
    """The file, or the subfolder that holds it."""
    return PurePosixPath(name).parts[0]


def _command_of_1_0(path: Path, content: dict[str, object], files: list[object]) -> str:
    if path.name != "run.json":
        return "grid" if path.stem.endswith((".tif", ".rst")) else path.stem
    arguments = content.get("arguments")
    if "index.html" in files:
        return "atlas"
    return "rarity" if isinstance(arguments, dict) and "observed" in arguments else "map"


def _files_of_1_0(folder: Path, names: list[str], command: str) -> list[str]:
    plates = {f"plates/{Path(name).stem}.png" for name in names if name.endswith((".tif", ".rst"))}
    pattern = _SUBFOLDERS_OF_1_0.get(command, _ZARR_MEMBER)
    members = [f"{name}/{member}" for name in names for member in files_under(folder / name)]
    return names + [name for name in members if name in plates or re.fullmatch(pattern, name)]
