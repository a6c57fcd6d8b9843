"""A view box that cannot be zoomed, for small plots of results."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from spinloom_app.plots.export import image_of
from spinloom_app.widgets.actions import context_menu


class StillView(pg.ViewBox):
    def __init__(self, **options: Any) -> None:
        super().__init__(enableMenu=False, enableMouse=False, **options)

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            event.accept()
            figure = self.scene().views()[0]
            menu = context_menu(figure)
            menu.addAction("Copy Picture", lambda: QApplication.clipboard().setImage(image_of(figure)))
            menu.popup(event.screenPos().toPoint())
