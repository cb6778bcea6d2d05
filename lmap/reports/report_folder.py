"""The result folder of a command that writes tables and figures."""

from collections.abc import Iterable

from lmap.files.folder import ResultFolder
from lmap.options import Options


def report_folder(command: str, options: Options, expected: Iterable[str] = ()) -> ResultFolder:
    execution = options.execution
    return ResultFolder(
        execution.output,
        f"{command}.json",
        command=command,
        overwrite=execution.overwrite,
        expected=expected,
    )
