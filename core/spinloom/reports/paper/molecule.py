"""A structure with the numbers of its atoms, which the names of the spins refer to."""

from dataclasses import replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.model.structure import Structure
from spinloom.reports.paper.drawing import Drawing, Stroke, Text
from spinloom.reports.paper.fonts import Font

_BOND_SIZES = 2.6  # a bond's length in font sizes, which leaves room for the numbers
_NUMBER_SIZE, _BOND_PT = 0.8, 0.6
_NUMBER_COLOUR = "#1f4e9c"


def molecule(structure: Structure, font: Font, width_mm: float, is_coloured: bool = True) -> Drawing:
    """It shrinks, with its letters, where it would be wider than `width_mm`."""
    from spinloom.structure.depiction import depict

    depiction = depict(structure)
    left, bottom, right, top = depiction.bounds
    bond_mm = min(_BOND_SIZES * font.size_mm, width_mm / (right - left))
    font = replace(font, size_pt=font.size_pt * bond_mm / (_BOND_SIZES * font.size_mm))
    drawing = Drawing((right - left) * bond_mm, (top - bottom) * bond_mm)

    def placed(points: object) -> Floats:
        return (np.array(points) - (left, top)) * (bond_mm, -bond_mm)

    for line in depiction.lines:
        drawing.add(Stroke(placed(line), _BOND_PT))
    for wedge in depiction.wedges:
        drawing.add(Stroke(placed(wedge), _BOND_PT / 2, is_filled=True))
    small = replace(font, size_pt=_NUMBER_SIZE * font.size_pt)
    for atom in depiction.atoms:
        (x, y), (number_x, number_y) = placed([atom.at, atom.number_at]).tolist()
        half_mm = font.width_mm(atom.symbol) / 2
        if atom.symbol and atom.is_beside_left:
            drawing.add(Text(x + half_mm, y, atom.beside + atom.symbol, font, "right"))
        elif atom.symbol:
            drawing.add(Text(x - half_mm, y, atom.symbol + atom.beside, font))
        number = Text(number_x, number_y, str(atom.number), small, "center")
        drawing.add(replace(number, colour=_NUMBER_COLOUR) if is_coloured else number)
    return drawing
