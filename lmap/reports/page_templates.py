"""The templates of web pages, in which users' text stays text."""

from pathlib import Path

import jinja2


def load_template(path: Path) -> jinja2.Template:
    """A template, which may include others from its folder. An unknown name in it is an error."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(path.parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(path.name)
