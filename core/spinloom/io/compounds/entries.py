"""Compounds as the text of a library file, which is TOML."""

import tomllib
from collections.abc import Iterable
from typing import Any

import tomli_w

from spinloom.errors import SpinloomError, located
from spinloom.io.systems.toml import system_from_table, to_toml
from spinloom.model.mixture import Compound
from spinloom.model.spin_system import SpinSystem

FORMAT = 1


def parse_entries(text: str) -> list[Compound]:
    try:
        document = tomllib.loads(text)
        if document.get("library_format", 0) > FORMAT:
            raise SpinloomError("It is from a newer Spinloom.")
        return [_compound(table) for table in document["compound"]]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise SpinloomError(f"It is not a library file, or it is damaged ({error}).") from None


def _compound(table: dict[str, Any]) -> Compound:
    with located(str(table["name"])):
        forms = tuple(system_from_table({"fragment": [form]}).fragments[0] for form in table["form"])
        others = tuple(
            (str(name), tuple(map(float, ppm))) for name, ppm in table.get("shifts_in", {}).items()
        )
        molar_mass = table.get("molar_mass")
        return Compound(
            str(table["name"]),
            forms,
            molar_mass=None if molar_mass is None else float(molar_mass),
            solvent=table.get("solvent"),
            shifts_in=others,
            shift_sd_ppm=float(table.get("shift_sd", Compound.shift_sd_ppm)),
            synonyms=tuple(map(str, table.get("synonyms", ()))),
            source=str(table.get("source", "")),
        )


def entries_text(compounds: Iterable[Compound]) -> str:
    blocks = [f"library_format = {FORMAT}\n"]
    for compound in compounds:
        head = {
            name: getattr(compound, name) for name in ("name", "synonyms", "molar_mass", "solvent", "source")
        }
        head["shift_sd"] = None if compound.shift_sd_ppm == Compound.shift_sd_ppm else compound.shift_sd_ppm
        text = "[[compound]]\n" + "".join(_line(key, value) for key, value in head.items() if value)
        text += "".join(_line(f'shifts_in."{solvent}"', ppm) for solvent, ppm in compound.shifts_in)
        for form in compound.forms:
            lines = to_toml(SpinSystem((form,))).partition("[[fragment]]\n")[2].splitlines(keepends=True)
            text += "[[compound.form]]\n" + "".join(
                line for line in lines if not line.startswith(("weight =", "linewidth ="))
            )
        blocks.append(text.replace("couplings = [\n]\n", ""))
    return "\n".join(blocks)


def _line(key: str, value: Any) -> str:
    def written(item: Any) -> str:
        return tomli_w.dumps({"x": item})[4:-1]

    return (
        f"{key} = [{', '.join(map(written, value))}]\n"
        if isinstance(value, tuple)
        else f"{key} = {written(value)}\n"
    )
