"""Asks which isotopologue to add."""

from PySide6.QtWidgets import QListWidget

from spinloom.model.editing import with_satellites
from spinloom.model.isotopes import isotope_table
from spinloom_app.plots.shell import Shell
from spinloom_app.widgets.controls import Choice, Field, label, whole_number
from spinloom_app.widgets.forms import Form, Prompt


def ask_satellites(shell: Shell, index: int) -> Prompt:
    names = shell.project.system.fragments[index].spin_names
    carriers = QListWidget()
    carriers.setSelectionMode(QListWidget.SelectionMode.MultiSelection)
    carriers.addItems(names)
    rare = {
        i.name: f"{i.name} ({i.abundance_percent:g} %)"
        for i in isotope_table().values()
        if 0 < i.abundance_percent < 50
    }
    form = Form(
        {
            "isotope_name": ("Isotope", Choice(rare)),
            "j_hz": ("Coupling [Hz]", Field()),
            "sites": (
                "Equivalent sites",
                Field(whole_number, tip="How many places in the molecule give these satellites"),
            ),
        }
    )
    form.set_values(isotope_name="13C", j_hz=145.0, sites=1)

    def apply() -> None:
        chosen = [name for number, name in enumerate(names) if carriers.item(number).isSelected()]
        system = with_satellites(shell.project.system, index, chosen, **form.values())
        shell.document.edit_system("Add satellites", lambda _: system)

    prompt = Prompt(shell.window, "Add Satellites", apply, label("Spins bound to the atom:"), carriers, form)
    prompt.open()
    return prompt
