"""Chooses an isotope from the periodic table."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QButtonGroup, QGridLayout, QWidget

from spinloom.model.isotopes import isotope, isotope_table
from spinloom_app.widgets.controls import Choice, flat_button, label, row
from spinloom_app.widgets.forms import Prompt

_PERIODS = (
    "H . . . . . . . . . . . . . . . . He",
    "Li Be . . . . . . . . . . B C N O F Ne",
    "Na Mg . . . . . . . . . . Al Si P S Cl Ar",
    "K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr",
    "Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe",
    "Cs Ba La Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn",
    "Fr Ra Ac",
    ". . . Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu",
    ". . . Th Pa U Np Pu Am Cm",
)


def choose_isotope(parent: QWidget, current: str, apply: Callable[[str], object]) -> Prompt:
    isotopes, grid = Choice({}), QGridLayout()
    grid.setSpacing(1)
    prompt = Prompt(
        parent, "Choose Isotope", lambda: apply(isotopes.value()), grid, row(label("Isotope"), isotopes)
    )
    isotopes.setMinimumWidth(420)

    def offer(element: str) -> None:
        magnetic = sorted(
            (i for i in isotope_table().values() if i.element == element), key=lambda i: -i.abundance_percent
        )
        texts = (
            f"I = {i.spin_text}, {i.abundance_percent:g} %, {i.gamma_mhz_per_tesla:.3f} MHz/T"
            for i in magnetic
        )
        isotopes.set_options({i.name: f"{i.name}:  {text}" for i, text in zip(magnetic, texts, strict=True)})

    magnetic, buttons = {isotope.element for isotope in isotope_table().values()}, QButtonGroup(prompt)
    for period, elements in enumerate(_PERIODS):
        for group, element in enumerate(elements.split()):
            if element != ".":
                element_button = flat_button(element, partial(offer, element))
                element_button.setAutoRaise(False)
                element_button.setCheckable(True)
                element_button.setEnabled(element in magnetic)
                element_button.setFixedSize(34, 30)
                element_button.setChecked(element == isotope(current).element)
                buttons.addButton(element_button)
                grid.addWidget(element_button, period, group)
    offer(isotope(current).element)
    isotopes.set_value(current)
    prompt.open()
    return prompt
