"""Making a private environment for lmap, on a computer that has none."""

from __future__ import annotations

import shutil
import sys
import tempfile
from pathlib import Path

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
    QgsProcessingParameterFile,
    QgsSettings,
)

from .launching import PYTHON_SETTING, Home, private_environment, python_in, run_process
from .parameters import ANY_FILE
from .wording import FOLDER, say

_IS_RECENT = "import sys, venv; sys.exit(sys.version_info < (3, 11))"
_NAMES = ("python3", "python", "py", *(f"python3.{minor}" for minor in range(14, 10, -1)))
_LINES_SHOWN = 6


class InstallAlgorithm(QgsProcessingAlgorithm):
    def createInstance(self) -> InstallAlgorithm:
        return InstallAlgorithm()

    def name(self) -> str:
        return "install"

    def displayName(self) -> str:
        return say("Install lmap")

    def shortHelpString(self) -> str:
        return say(
            "Installs lmap in a private folder of your QGIS profile. It needs Python 3.11 or later "
            "and the internet, from which pip fetches the libraries that lmap uses. They take "
            "about 1 GB. QGIS's own Python is not changed."
        )

    def initAlgorithm(self, configuration: object = None) -> None:
        label = say("The Python to start from, if none is found")
        self.addParameter(
            QgsProcessingParameterFile("PYTHON", label, optional=True, fileFilter=ANY_FILE)
        )
        self.addOutput(QgsProcessingOutputString("ENVIRONMENT", say("The folder of lmap")))

    def processAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict:
        chosen = self.parameterAsFile(parameters, "PYTHON", context)
        python = _recent_python([chosen] if chosen else _candidates(), feedback)
        environment = private_environment()
        wheel, private = str(next(FOLDER.glob("lmap-*.whl"))), str(python_in(environment))
        steps = [
            (say("Making the environment"), python, ["-m", "venv", "--clear", str(environment)]),
            (
                say("Fetching the libraries"),
                private,
                ["-m", "pip", "install", "--only-binary", ":all:", wheel],
            ),
            (say("Checking lmap"), private, ["-c", "import lmap.atlas.atlas"]),
        ]
        QgsSettings().remove(PYTHON_SETTING)  # A half-made environment must not be used.
        for number, (step, program, arguments) in enumerate(steps):
            feedback.setProgress(100 * number / len(steps))
            _run_step(step, program, arguments, feedback)
            if feedback.isCanceled():
                return {}
        QgsSettings().setValue(PYTHON_SETTING, private)
        feedback.pushInfo(say("lmap is ready."))
        return {"ENVIRONMENT": str(environment)}


def _candidates() -> list[str]:
    """Inside QGIS `sys.executable` may be QGIS itself, so its Python is sought by its folder."""
    of_qgis = [Path(sys.exec_prefix, name) for name in ("python.exe", "bin/python3")]
    found = [
        *(shutil.which(name) for name in _NAMES),
        *(str(path) for path in of_qgis if path.is_file()),
    ]
    return [each for each in found if each]


def _recent_python(candidates: list[str], feedback: QgsProcessingFeedback) -> str:
    for python in candidates:
        try:
            if _run(python, ["-c", _IS_RECENT], feedback, lines=[]) == 0:
                return python
        except OSError:
            continue
    raise QgsProcessingException(
        say(
            "lmap needs Python 3.11 or later, and none of these is one: {tried}. Install Python "
            "from python.org, or choose its program under PYTHON.",
            tried=", ".join(candidates) or "-",
        )
    )


def _run(
    python: str, arguments: list[str], feedback: QgsProcessingFeedback, lines: list[str]
) -> int:
    def take_line(line: str) -> None:
        lines.append(line)
        feedback.pushConsoleInfo(line)

    with tempfile.TemporaryDirectory() as folder:
        return run_process(Home(python, {}), arguments, folder, feedback, take_line)


def _run_step(
    step: str, python: str, arguments: list[str], feedback: QgsProcessingFeedback
) -> None:
    feedback.setProgressText(step)
    lines: list[str] = []
    if _run(python, arguments, feedback, lines) and not feedback.isCanceled():
        raise QgsProcessingException(
            say(
                "This step failed: {step}. Check the connection to the internet, the proxy and the "
                "free disk; on Debian and Ubuntu, install python3-venv. The last messages were: "
                "{messages}",
                step=step,
                messages="\n" + "\n".join(lines[-_LINES_SHOWN:]),
            )
        )
