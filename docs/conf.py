"""Sphinx settings for `make docs`.

The source folder is the top of the repository, so that a link between Markdown files is the same
on GitHub and on the site. Nothing is fetched from the network.
"""

import shutil
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.util.logging import getLogger

import lmap

project = "lmap"
author = copyright = "The lmap developers"
release = lmap.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", "data/README.md", "docs/*"]
exclude_patterns = [".*", "build", "demo"]
myst_heading_anchors = 3
smartquotes = False  # It would turn the two hyphens of an option into a dash.

napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
autodoc_member_order = "bysource"

html_theme = "furo"
html_title = f"lmap {release}"
html_copy_source = False

MENU = {
    "Learn": [
        "docs/tutorial",
        "docs/glossary",
        "docs/monitor",
        "docs/qgis",
        "docs/method",
        "docs/series_method",
        "docs/events",
    ],
    "Look up": [
        "docs/commands",
        "docs/inputs",
        "docs/series",
        "docs/outputs",
        "docs/cartography",
        "docs/model",
        "docs/python",
        "docs/api",
    ],
    "Evidence": ["docs/validation", "docs/performance", "data/README"],
    "Project": ["CHANGELOG", "CONTRIBUTING", "docs/architecture"],
}


def add_directives(app: Sphinx, name: str, source: list[str]) -> None:
    """Add the menu and the API reference here, since GitHub would show them as raw directives."""
    if name == root_doc:
        for caption, pages in MENU.items():
            lines = ["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""]
            source[0] += "\n".join(lines)
    if name == "docs/api":
        directives = "\n\n".join(directive_for(public) for public in lmap.__all__)
        source[0] += f"\n```{{eval-rst}}\n{directives}\n```\n"


def directive_for(name: str) -> str:
    value = getattr(lmap, name)
    if isinstance(value, type):
        # Users never make these objects, so the arguments of the constructor are left out.
        return f".. autoclass:: lmap.{name}()"
    if callable(value):
        return f".. autofunction:: lmap.{name}"
    return f".. py:data:: lmap.{name}\n   :value: {value!r}"


def finish(app: Sphinx, error: Exception | None) -> None:
    """Check that the reference is whole, and make the README the site's front page."""
    if error is not None:
        return
    for name in lmap.__all__:
        if f"lmap.{name}" not in app.env.domaindata["py"]["objects"]:
            getLogger(__name__).warning("The API reference lacks lmap.%s", name)
    if app.builder.name == "html":
        shutil.copyfile(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_directives)
    app.connect("build-finished", finish)
