"""A command of lmap as a Processing algorithm."""

from __future__ import annotations

import html
import json
import tempfile
from pathlib import Path

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputMultipleLayers,
    QgsProcessingParameterFileDestination,
)

from . import results
from .arguments import ArgumentBuilder, is_unset, names_files
from .launching import find_lmap, run_process
from .parameters import parameter_names, parameters_of
from .wording import DEFINITIONS, language, say

_WITH_RASTERS = ("atlas", "monitor", "map")
_WITH_PAGE = ("atlas", "monitor", "screen")
_WITH_MODEL = ("atlas", "fit")
_LINES_SHOWN = 8


class Messages:
    """Shows the lines that `lmap.cli.bridge` prints, and keeps its result or its error."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback, self._label = feedback, ""
        self.output, self.error = "", ""
        self.others: list[str] = []

    def take(self, line: str) -> None:
        try:
            ((kind, content),) = json.loads(line).items()
        except (ValueError, AttributeError):
            self.others.append(line)
            self._feedback.pushConsoleInfo(line)
            return
        if kind == "progress":
            if content[0] != self._label:
                self._label = content[0]
                self._feedback.setProgressText(self._label)
            self._feedback.setProgress(content[1])
        elif kind == "warning":
            self._feedback.pushWarning(content)
        elif kind == "info":
            self._feedback.pushInfo(content)
        elif kind in ("output", "error"):
            setattr(self, kind, content)


class CommandAlgorithm(QgsProcessingAlgorithm):
    def __init__(self, command: str) -> None:
        super().__init__()
        self._command = command
        self._summary = say(DEFINITIONS["commands"][command]["summary"])
        self._options = DEFINITIONS["commands"][command]["options"]
        self._arguments: list[str] = []
        self._output = Path()
        self._outputs: dict = {}
        self._earlier_rasters: list[Path] = []

    def createInstance(self) -> CommandAlgorithm:
        return CommandAlgorithm(self._command)

    def name(self) -> str:
        return self._command

    def displayName(self) -> str:
        names = {
            "atlas": say("Drought atlas"),
            "monitor": say("Drought bulletin"),
            "fit": say("Fit a model to gauges"),
            "map": say("Map drought from a model"),
            "point": say("Drought at points"),
            "screen": say("Screen gauge records"),
        }
        return names[self._command]

    def shortDescription(self) -> str:
        return self._summary

    def shortHelpString(self) -> str:
        usual = [
            say(each["description"]).replace("`", "")
            for each in self._options
            if not each["is_advanced"] and each["widget"] != "folder"
        ]
        usual = [text for text in usual if ". " in text]  # A label shows the first sentence.
        hint = say("Leave a field empty for its default. Separate several values by spaces.")
        return "".join(
            f"<p>{html.escape(text, quote=False)}</p>" for text in [self._summary, hint, *usual]
        )

    def initAlgorithm(self, configuration: object = None) -> None:
        for option in self._options:
            for parameter in parameters_of(option):
                self.addParameter(parameter)
        if self._command == "point":
            self.addParameter(
                QgsProcessingParameterFileDestination(
                    "OUTPUT", say("Table of the places"), "CSV (*.csv)"
                )
            )
        if self._command in _WITH_RASTERS:
            self.addOutput(QgsProcessingOutputMultipleLayers("LAYERS", say("Maps")))
        if self._command in _WITH_PAGE:
            self.addOutput(QgsProcessingOutputHtml("PAGE", say("Web page")))
        if self._command in _WITH_MODEL:
            self.addOutput(QgsProcessingOutputFile("MODEL_FILE", say("Model")))

    def checkParameterValues(
        self, parameters: dict, context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """lmap reads folders, workbooks and patterns that QGIS cannot, and judges those itself."""
        for option in self._options:
            values = [parameters.get(name) for name in parameter_names(option)]
            definition = self.parameterDefinition(option["name"].upper())
            if option["widget"] == "files":
                fits = not (option["is_required"] and all(map(is_unset, values)))
            else:
                is_for_lmap = option["widget"] == "choice" or names_files(values[0], option)
                fits = is_for_lmap or definition.checkValueIsAcceptable(values[0], context)
            if not fits:
                label = " ".join(definition.description().split())
                name = f"{definition.name()} ({label})"
                return False, say("{name} needs a value that fits it.", name=name)
        return True, ""

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        builder = ArgumentBuilder(self, parameters, context)
        self._arguments = [self._command, *builder.build(self._options)]
        self._output = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        if self._command == "point":
            results.require_free_for_points(self._output, builder.files)
            return True
        self._earlier_rasters = results.recorded_rasters(self._output)
        self._arguments.append(f"--output={self._output}")
        if is_unset(parameters.get("LANGUAGE")) and is_unset(parameters.get("SETTINGS")):
            self._arguments.append(f"--language={language()}")
        return True

    def processAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict:
        printed = self._run(feedback)
        if feedback.isCanceled():
            return {}
        outputs: dict = {"OUTPUT": str(self._output)}
        if self._command == "point":
            partial = self._output.with_name(self._output.name + ".lmap-partial")
            partial.write_bytes(printed.encode("utf-8"))
            partial.replace(self._output)
        if self._command in _WITH_RASTERS:
            outputs["LAYERS"] = [str(path) for path in results.recorded_rasters(self._output)]
        if self._command in _WITH_PAGE:
            outputs["PAGE"] = str(self._output / "index.html")
        if self._command in _WITH_MODEL:
            outputs["MODEL_FILE"] = str(self._output / "model.toml")
        self._outputs = outputs
        return outputs

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict:
        """Only this step and the preparation run in the main thread, which owns the project."""
        if not self._outputs:
            return {}
        rasters = [Path(each) for each in self._outputs.get("LAYERS", [])]
        results.renew({self._output, *self._earlier_rasters, *rasters}, context)
        if self._command == "point":
            results.load(self._output, say("Table of the places"), "OUTPUT", context)
        results.load_rasters(rasters, context, feedback)
        return self._outputs

    def _run(self, feedback: QgsProcessingFeedback) -> str:
        """Run the command, and return what it printed."""
        home = find_lmap()
        if home is None:
            raise QgsProcessingException(
                say(
                    "lmap is not yet installed on this computer. Run Install lmap in the "
                    "Processing Toolbox."
                )
            )
        feedback.pushCommandInfo(" ".join(["lmap", *self._arguments]))
        messages = Messages(feedback)
        with tempfile.TemporaryDirectory() as folder:
            request = Path(folder, "request.json")
            request.write_text(json.dumps(self._arguments), encoding="utf-8")
            arguments = ["-m", "lmap.cli.bridge", str(request)]
            status = run_process(
                home, arguments, folder, feedback, messages.take, ask_to_stop=request.unlink
            )
        if status and not feedback.isCanceled():
            failure = say(
                "lmap could not run in {python}. If it was moved or removed, write the plugin "
                "again with lmap qgis-plugin. The last messages were: {messages}",
                python=home.python,
                messages="\n" + "\n".join(messages.others[-_LINES_SHOWN:]),
            )
            raise QgsProcessingException(messages.error or failure)
        return messages.output
