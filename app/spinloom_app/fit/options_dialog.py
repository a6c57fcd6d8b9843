"""Advanced Options: Main, Output and Run."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import get_args

from PySide6.QtWidgets import QGroupBox, QLayout, QTabWidget

from spinloom.fitting.run import ITERATOR_NAMES
from spinloom.model import options
from spinloom.model.editing import with_offset
from spinloom.reports.fit_protocol import FIT_SECTIONS
from spinloom.reports.simulation_protocol import SIMULATION_SECTIONS
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets.controls import (
    Choice,
    Field,
    Tick,
    boxed,
    button,
    column,
    optional_number,
    row,
    whole_number,
)
from spinloom_app.widgets.forms import Form, Prompt


def _named(kind: object) -> dict[str, str]:
    return {name: "Automatic" if name == "auto" else name.capitalize() for name in get_args(kind)}


def _group(title: str, layout: QLayout) -> QGroupBox:
    box = QGroupBox(title)
    box.setLayout(layout)
    return box


def _iteration_form() -> Form:
    baselines = {"none": "Leave as it is", "offset": "Offset", "tilt": "Offset and tilt"}
    return Form(
        {
            "iterator": ("Iterator", Choice(ITERATOR_NAMES)),
            "broadening": (
                "Broadening",
                Choice(_named(options.Broadening), tip="The poorer the start, the more it needs"),
            ),
            "cycles": (
                "Cycles",
                Choice(_named(options.Cycles), tip="More cycles take the smoothing away more gently"),
            ),
            "convergence_percent": (
                "Convergence [%]",
                Field(tip="A cycle ends when a step lowers the sum of squares by less"),
            ),
            "max_iterations": ("Iteration limit", Field(whole_number, tip="In each cycle")),
            "baseline": ("Iterate baseline", Choice(baselines, tip="In each region")),
            "transform": (
                "Diehl's transforms",
                Choice({None: "Not used", **_named(options.Transform)}, tip="As a first stage"),
            ),
            "cluster_spins": (
                "Spins in a cluster",
                Field(
                    lambda text: whole_number(text) if text.strip() else None,
                    tip="Forces clusters with at most so many strongly coupled spins, in simulations too",
                    hint="automatic",
                ),
            ),
            "lineshape_from_ppm": (
                "Lineshape from [ppm]",
                Field(
                    optional_number,
                    tip="A singlet, such as TMS, whose lineshape is then held",
                    hint="the fit itself",
                ),
            ),
            "free_lineshape": (
                "",
                Tick("Learn the instrument's lineshape", tip="Where more than noise is left"),
            ),
            "offset_only": ("", Tick("Iterate frequency offset only", tip="All shifts move together")),
            "poor_frequencies": ("", Tick("Starting frequencies poor", tip="Begin on the double-sum target")),
            "share_shifts": ("", Tick("Joint spectra share their shifts in ppm")),
        }
    )


class OptionsDialog(Prompt):
    def __init__(self, shell: Shell, run_actions: Sequence[str]) -> None:
        self._shell, project = shell, shell.project
        self.iteration = _iteration_form()
        self.search, self.analysis = (
            Form({"seconds": ("Time budget [s]", Field()), "seed": ("Seed", Field(whole_number))})
            for _ in range(2)
        )
        self.limits = Form(
            {
                "min_intensity": ("Minimum intensity", Field(tip="A first-order line of a spin 1/2 has 1")),
                "low_hz": ("Lowest line [Hz]", Field(optional_number, hint="no limit")),
                "high_hz": ("Highest line [Hz]", Field(optional_number, hint="no limit")),
            }
        )
        self.offset = Form(
            {"offset_hz": ("Offset [Hz]", Field(optional_number, tip="Added once to every shift", hint="0"))}
        )
        for form, source in (
            (self.iteration, project.options),
            (self.search, project.search),
            (self.analysis, project.analysis),
            (self.limits, project.limits),
        ):
            form.load(source)
        self.sections = {
            section: Tick(title) for section, title in (SIMULATION_SECTIONS | FIT_SECTIONS).items()
        }
        for section, tick in self.sections.items():
            tick.setChecked(section in project.sections)

        right = column(
            _group("Simulation", column(self.limits, self.offset)),
            _group("Find solution", column(self.search)),
            _group("Analyse a structure", column(self.analysis)),
            None,
        )
        output = (
            _group(title, column(*(self.sections[section] for section in sections), None))
            for title, sections in (("Simulation", SIMULATION_SECTIONS), ("Iteration", FIT_SECTIONS))
        )
        self.run_buttons = {}
        for name in run_actions:
            action = shell.actions[name]
            self.run_buttons[name] = button(action.text(), partial(self._run, name), action.statusTip())
            self.run_buttons[name].setEnabled(action.isEnabled())
        self.tabs = QTabWidget()
        self.tabs.addTab(boxed(row(_group("Iteration", column(self.iteration, None)), right)), "Main")
        self.tabs.addTab(boxed(row(*output)), "Output")
        self.tabs.addTab(boxed(row(None, column(*self.run_buttons.values(), None), None), 16), "Run")
        super().__init__(shell.window, "Advanced Options", self._store, self.tabs)

    def _store(self) -> None:
        project = self._shell.project
        offset_hz = self.offset.values()["offset_hz"]
        changed = replace(
            project,
            options=self.iteration.stored_in(project.options),
            search=self.search.stored_in(project.search),
            analysis=self.analysis.stored_in(project.analysis),
            limits=self.limits.stored_in(project.limits),
            sections=tuple(section for section, tick in self.sections.items() if tick.isChecked()),
            system=with_offset(project.system, offset_hz) if offset_hz else project.system,
        )
        self._shell.document.edit("Change options", lambda _: changed)

    def _run(self, name: str) -> None:
        self.accept()
        if self.result() == Prompt.DialogCode.Accepted:
            self._shell.actions[name].trigger()
