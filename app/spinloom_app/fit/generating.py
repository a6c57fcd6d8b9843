"""Runs that add traces: sequences, subspectra and lineshapes from a line list."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QScrollArea

from spinloom.cancel import CancelToken
from spinloom.io.measurements.line_lists import read_line_list, write_line_list
from spinloom.model import keys, ties
from spinloom.model.keys import HAMILTONIAN_KINDS
from spinloom.model.project import Look, Trace
from spinloom.model.spectrum import Dataset, Processing
from spinloom.simulation.drawing import as_spectrum, from_lines, natural_axis_hz
from spinloom.simulation.simulate import Simulation, exact_if_possible, simulate_within
from spinloom.simulation.stopping import stoppably
from spinloom.simulation.variants import Split, sequence, subspectra
from spinloom_app.fit.overlay import LiveOverlay, simulated
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets.controls import Choice, Control, Field, label, optional_number, whole_number
from spinloom_app.widgets.forms import Form, Prompt, ask
from spinloom_app.widgets.messages import file_to_save, files_to_open

_SPLITS = {
    "irrep": "Irreducible representation",
    "term": "Composite-particle term",
    "fragment": "Fragment",
    "spin": "Spin",
}
Named = Mapping[str, tuple[Simulation, float]]  # each with its frequency in MHz


class Generator:
    def __init__(self, shell: Shell, overlay: LiveOverlay) -> None:
        self._shell, self._overlay = shell, overlay

    def _add_traces(self, title: str, make: Callable[[CancelToken], Named]) -> None:
        """On the scale of the simulation that is on show."""
        scale = self._overlay.latest.scale if self._overlay.latest else 1.0

        def work(cancel: CancelToken) -> list[Trace]:
            named = {name: trace for name, trace in make(cancel).items() if len(trace[0].hz)}
            axes = [natural_axis_hz(simulation) / mhz for simulation, mhz in named.values()]
            low, high = min((a[0] for a in axes), default=0.0), max((a[-1] for a in axes), default=1.0)
            ppm = np.linspace(
                low, high, int(min((high - low) / min((a[1] - a[0] for a in axes), default=1.0), 2**18)) + 2
            )
            return [
                Trace(name, ppm, scale * simulation.curve(ppm * mhz))
                for name, (simulation, mhz) in named.items()
            ]

        def done(traces: list[Trace]) -> None:
            canvas = self._shell.canvas
            canvas.is_stacked = canvas.is_stacked or len(traces) > 1
            self._shell.document.edit(
                title, lambda p: replace(p, traces=(*p.traces, *((t, Look()) for t in traces)))
            )
            canvas.fit_height()

        self._shell.tasks.run(title, lambda job: work(job.cancel), done)

    def ask_sequence(self) -> None:
        project = self._shell.project
        system = project.system
        leaders = [members[0] for members in ties.tie_classes(system) if members[0].kind in HAMILTONIAN_KINDS]
        head = Form(
            {"steps": ("Steps", Field(whole_number)), "field": ("Field step [MHz]", Field(optional_number))}
        )
        head.set_values(steps=5)
        widths = Form(
            {str(n): (keys.label(system, key), Field(optional_number)) for n, key in enumerate(leaders)}
        )
        scroll = QScrollArea(widgetResizable=True)
        scroll.setWidget(widths)

        def apply() -> None:
            steps, field_mhz = head.values().values()
            members = sequence(
                system, steps, dict(zip(leaders, widths.values().values(), strict=True)), field_mhz or 0.0
            )
            self._add_traces(
                "Simulation sequence",
                lambda cancel: {n: (simulated(project, s, cancel), s.mhz_of(s.nucleus)) for n, s in members},
            )

        Prompt(
            self._shell.window,
            "Simulation Sequence",
            apply,
            head,
            label("Step widths [Hz]:"),
            scroll,
            ok="Run",
        ).open()

    def ask_subspectra(self) -> None:
        project = self._shell.project

        def apply(split: Split) -> None:
            mhz = project.system.mhz_of(project.system.nucleus)
            arguments = project.system, project.limits, split, project.options.cluster_spins

            def make(cancel: CancelToken) -> Named:
                parts = stoppably(project.system, subspectra, *arguments, cancel=cancel)
                return {name: (simulation, mhz) for name, simulation in parts.items()}

            self._add_traces("Generate subspectra", make)

        ask(self._shell.window, "Generate Subspectra", {"split": ("One for each", Choice(_SPLITS))}, apply)

    def save_lines(self) -> None:
        project = self._shell.project

        def write(path: Path) -> None:
            simulation = simulate_within(
                project.system, project.limits, project.options.cluster_spins, plan=exact_if_possible
            )
            write_line_list(path, simulation.hz, simulation.intensity)

        self._shell.write(file_to_save(self._shell.window, "Save Line List", "lines", csv="CSV"), write)

    def ask_lineshape(self) -> None:
        paths = files_to_open(self._shell.window, "Open Line List", "Line lists (*.csv *.tsv *.txt *.xlsx)")
        if not paths:
            return
        system = self._shell.project.system
        self._shell.document.inputs += paths

        def apply(width_hz: float, mhz: float, use: str) -> None:
            replace(system, mhz=mhz)  # checks it

            def make(_: CancelToken) -> Named:
                return {path.name: (from_lines(*read_line_list(path, mhz), width_hz), mhz) for path in paths}

            if use == "trace":
                self._add_traces("Generate lineshape", make)
            else:
                self._add_datasets(make)

        uses = {"trace": "A further trace", "dataset": "A spectrum to fit"}
        rows: dict[str, tuple[str, Control]] = {
            "width_hz": ("Linewidth [Hz]", Field()),
            "mhz": ("Frequency [MHz]", Field()),
            "use": ("Add as", Choice(uses)),
        }
        width_hz = system.fragments[0].linewidth_hz.value if system.fragments else 1.0
        ask(self._shell.window, "Generate Lineshape", rows, apply, width_hz=width_hz, mhz=system.mhz)

    def _add_datasets(self, make: Callable[[CancelToken], Named]) -> None:
        def work(cancel: CancelToken) -> list[Dataset]:
            spectra = {name: as_spectrum(*trace) for name, trace in make(cancel).items()}
            return [Dataset(name, spectrum, Processing(), spectrum) for name, spectrum in spectra.items()]

        def done(datasets: list[Dataset]) -> None:
            self._shell.document.edit("Generate lineshape", lambda project: project.adding(datasets))
            self._shell.canvas.reset()

        self._shell.workers.start(lambda job: work(job.cancel), done)
