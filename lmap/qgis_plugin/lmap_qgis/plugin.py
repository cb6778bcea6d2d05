"""The plugin and its Processing provider."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithm import CommandAlgorithm
from .installing import InstallAlgorithm
from .launching import find_lmap
from .wording import DEFINITIONS, FOLDER, say


class LmapProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "lmap"

    def name(self) -> str:
        return "lmap"

    def icon(self) -> QIcon:
        return QIcon(str(FOLDER / "icon.svg"))

    def loadAlgorithms(self) -> None:
        for command in DEFINITIONS["commands"]:
            self.addAlgorithm(CommandAlgorithm(command))
        self.addAlgorithm(InstallAlgorithm())


class LmapPlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: LmapProvider | None = None

    def initProcessing(self) -> None:
        """qgis_process calls this alone."""
        if self._provider is None:
            self._provider = LmapProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        if find_lmap() is None:
            self._offer_to_install()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("lmap")
            self._provider = None

    def _offer_to_install(self) -> None:
        from qgis import processing
        from qgis.PyQt.QtWidgets import QPushButton

        bar = self._iface.messageBar()
        message = bar.createMessage("lmap", say("lmap is not yet installed on this computer."))
        button = QPushButton(say("Install lmap"))
        button.clicked.connect(lambda: processing.execAlgorithmDialog("lmap:install"))
        message.layout().addWidget(button)
        bar.pushWidget(message, Qgis.MessageLevel.Warning, 0)
