"""What commands say when they are done."""

from collections.abc import Sequence
from pathlib import Path

_MOST_LISTED = 24


def print_written(files: Sequence[Path]) -> None:
    print(f"Wrote {len(files)} {'item' if len(files) == 1 else 'items'} to {files[0].parent}:")
    names = [file.name + "/" * file.is_dir() for file in files]
    shown = [name for name in names if not name.endswith((".qml", ".rdc", ".ref", ".aux.xml"))]
    for name in shown[:_MOST_LISTED]:
        print(f"  {name}")
    if len(names) > len(shown[:_MOST_LISTED]):
        more = "more layers, and " if len(shown) > _MOST_LISTED else ""
        print(f"  and {more}the styles and headers that go with them")
