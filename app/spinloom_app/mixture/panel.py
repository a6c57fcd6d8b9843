"""The list of a mixture's compounds, and its internal standard."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QHeaderView, QWidget

from spinloom.errors import SpinloomError
from spinloom.io.text.decoding import parse_number
from spinloom.model.mixture import Compound, Mixture, Standard
from spinloom.model.project import Project
from spinloom.model.tuples import with_item, without_items
from spinloom.reports.mixture_figures import compound_colour
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets.controls import Choice, Field, button, column, label, optional_number, row
from spinloom_app.widgets.forms import Form
from spinloom_app.widgets.table import Cell, Row, Table


def of_mixture(change: Callable[[Mixture], Mixture]) -> Callable[[Project], Project]:
    return lambda project: replace(project, mixture=change(project.mixture))


def _renamed(mixture: Mixture, number: int, name: str) -> Mixture:
    old = mixture.compounds[number].name
    if name != old and any(compound.name == name for compound in mixture.compounds):
        raise SpinloomError(f"Another compound is named {name}.")
    standard = mixture.standard
    return replace(
        mixture,
        compounds=with_item(mixture.compounds, number, replace(mixture.compounds[number], name=name)),
        standard=replace(standard, name=name) if standard and standard.name == old else standard,
        hidden=tuple(name if each == old else each for each in mixture.hidden),
    )


class MixturePanel(QWidget):
    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self._shell = shell
        self.table = Table(shell.document, by_rows=True)
        self.table.delete_pressed.connect(self._remove)
        self.standard = Choice(
            {None: "None"}, self._set_standard, "A compound of known amount, in the same tube"
        )

        def field(tip: str, is_optional: bool = True) -> Field:
            return Field(optional_number if is_optional else parse_number, self._set_weighings, tip)

        self.weighings = Form(
            {
                "mass_mg": ("Its mass [mg]", field("As weighed")),
                "purity_percent": ("Its purity [%]", field("From its certificate", False)),
                "concentration_mm": ("Or its concentration [mM]", field("In the tube")),
                "sample_mg": ("Sample [mg]", field("Gives mass fractions and the purity")),
                "volume_ml": ("Volume [mL]", field("Gives concentrations")),
                "weighing_sd_mg": ("Balance, s.d. [mg]", field("Enters the uncertainty budget", False)),
            }
        )
        adding = [
            shell.actions.button(name)
            for name in ("add_from_library", "add_structure", "add_file", "add_fit")
        ]
        for widget, text in zip(adding, ("Library…", "Structure…", "File…", "Present Fit"), strict=True):
            widget.setText(text)
            widget.setMinimumWidth(50)
        layout = column(
            row(label("Add"), *adding),
            self.table,
            row(button("Remove", self._remove), None, label("Internal standard"), self.standard),
            self.weighings,
            row(shell.actions.button("quantify"), shell.actions.button("quantify_series")),
        )
        layout.setContentsMargins(4, 4, 4, 4)
        self.setLayout(layout)

    def refresh(self) -> None:
        mixture = self._shell.project.mixture
        self.table.show_rows(
            ("Compound", "Show", "g/mol", "From"),
            [self._row(n, c, mixture) for n, c in enumerate(mixture.compounds)],
        )
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.standard.set_options(
            {None: "None"} | {compound.name: compound.name for compound in mixture.compounds}
        )
        self.standard.set_value(mixture.standard and mixture.standard.name)
        self.weighings.setVisible(mixture.standard is not None)
        if mixture.standard is not None:
            self.weighings.load(mixture.standard)

    def _row(self, number: int, compound: Compound, mixture: Mixture) -> Row:
        def rename(project: Project, text: str) -> Project:
            return replace(project, mixture=_renamed(project.mixture, number, text.strip()))

        def show(project: Project, is_shown: bool) -> Project:
            hidden = (
                *(name for name in project.mixture.hidden if name != compound.name),
                *[compound.name] * (not is_shown),
            )
            return replace(project, mixture=replace(project.mixture, hidden=hidden))

        def weigh(project: Project, text: str) -> Project:
            compounds = project.mixture.compounds
            compounds = with_item(
                compounds, number, replace(compounds[number], molar_mass=optional_number(text))
            )
            return replace(project, mixture=replace(project.mixture, compounds=compounds))

        return [
            Cell(compound.name, rename, colour=compound_colour(number)),
            Cell(ticked=compound.name not in mixture.hidden, tick=show, tip="Show its trace"),
            Cell(f"{compound.molar_mass or ''}", weigh, tip="As weighed: change it for a salt or a hydrate"),
            Cell("spins" if compound.forms else "structure", tip=compound.source),
        ]

    def _remove(self) -> None:
        def change(mixture: Mixture) -> Mixture:
            compounds = without_items(mixture.compounds, self.table.chosen_rows())
            is_kept = mixture.standard and any(c.name == mixture.standard.name for c in compounds)
            return replace(mixture, compounds=compounds, standard=mixture.standard if is_kept else None)

        if self.table.chosen_rows():
            self._shell.document.edit("Remove compound", of_mixture(change))

    def _set_standard(self) -> None:
        name = self.standard.value()
        self._shell.document.edit(
            "Choose the standard",
            of_mixture(
                lambda m: replace(m, standard=name and replace(m.standard or Standard(name), name=name))
            ),
        )

    def _set_weighings(self) -> None:
        self._shell.document.edit(
            "Edit weighings",
            of_mixture(lambda m: replace(m, standard=m.standard and self.weighings.stored_in(m.standard))),
        )
