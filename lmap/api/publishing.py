"""What every public function shares."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from lmap.files.inputs import watch_inputs
from lmap.options import DECLARATIONS

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
_WIDTH = 88
# The aliases of `lmap.options.kinds`, and others, as a reader of `help()` would have them.
_TYPES_IN_WORDS = {
    "FilePath": "path",
    "TableLike": "path or DataFrame",
    "RasterLike": "path or DataArray",
    "PolygonsLike": "path or GeoDataFrame",
    "ModelLike": "path, name or Model",
    "CrsLike": "str, int or CRS",
    "RecordsLike": "path, DataFrame, a list of them, or Dataset",
    "ObservedLike": "path, DataArray, a list of paths, dict, or gauge records",
    "ColumnNames": "dict or list of str",
    "Names": "str or list of str",
    "Levels": "float or list of float",
    "Codes": "str, float or a list of them",
}


def public(
    **own: str,
) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """Make a function public: describe its parameters, and watch which files it reads.

    The section Parameters goes into the docstring before Returns. A parameter is described by
    `own` if it is there, and otherwise by the declaration of the option with its name.
    """

    def decorate(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        @functools.wraps(function)
        def watched(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
            with watch_inputs():
                return function(*arguments, **keywords)

        parameters = inspect.signature(function).parameters.values()
        if parameters and function.__doc__:  # python -OO removes docstrings.
            entries = "\n".join(_entry(each, own.get(each.name)) for each in parameters)
            summary, returns, rest = inspect.cleandoc(function.__doc__).partition("Returns\n---")
            watched.__doc__ = f"{summary}Parameters\n----------\n{entries}\n\n{returns}{rest}"
        return watched

    return decorate


def _entry(parameter: inspect.Parameter, description: str | None) -> str:
    kind = _in_words(str(parameter.annotation))
    if description is None:
        declaration = DECLARATIONS[parameter.name]
        description = declaration.description
        if declaration.choices:
            kind = "{" + ", ".join(map(repr, declaration.choices)) + "}"
        if declaration.unset and parameter.default is None:
            description += f" The default is: {declaration.unset}."
    if parameter.default in (None, ()):
        kind += ", optional"
    elif parameter.default is not parameter.empty:
        kind += f", default {parameter.default!r}"
    text = textwrap.fill(description, _WIDTH, initial_indent="    ", subsequent_indent="    ")
    return f"{parameter.name} : {kind}\n{text}"


def _in_words(annotation: str) -> str:
    text = re.sub(r"Sequence\[(\w+)\]", r"list of \1", annotation.removesuffix(" | None"))
    text = re.sub(r"\b(xr|pd)\.", "", text).replace(" | ", ", or ")
    return re.sub(r"\w+", lambda word: _TYPES_IN_WORDS.get(word[0], word[0]), text)
