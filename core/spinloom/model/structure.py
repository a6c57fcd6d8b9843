"""A drawn molecule."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Structure:
    """`molblock` is a MOL file's text, with the atoms in the order that the user gave."""

    name: str
    molblock: str
