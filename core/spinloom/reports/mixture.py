"""The amounts of a mixture as tables and JSON."""

import math
from collections.abc import Sequence
from typing import Any

from spinloom.model.mixture import Amounts, Compound, MixtureResult, MixtureRow, Standard
from spinloom.quantification.amounts import Z95, mole_fractions
from spinloom.quantification.purity import Assay, Quantity, assays
from spinloom.reports.report import Report
from spinloom.reports.result_json import approximation_json, other_signals_json
from spinloom.reports.series import Value, value_table

_HEADINGS = {
    "mole_fraction": "Mole fraction",
    "mole_ratio": "Per standard",
    "concentration_mm": "Conc. [mM]",
    "mass_mg": "Mass [mg]",
    "mass_percent": "Mass fraction [%]",
}


def _quantities(
    amounts: Amounts, compounds: Sequence[Compound], standard: Standard | None
) -> list[dict[str, Quantity]]:
    found: list[Assay | None] = (
        [None] * len(compounds) if standard is None else assays(amounts, compounds, standard)
    )
    rows = []
    for fraction, assay in zip(mole_fractions(amounts), found, strict=True):
        budget = {
            "Fit and areas": fraction.by_fit / Z95,
            "Incomplete relaxation": fraction.by_saturation / Z95,
        }
        more = {name: each for name, each in vars(assay).items() if each is not None} if assay else {}
        rows.append({"mole_fraction": Quantity(fraction.value, budget)} | more)
    return rows


def warnings_of(amounts: Amounts, compounds: Sequence[Compound], standard: Standard | None) -> list[str]:
    texts = []
    if standard is not None:
        if not amounts.is_detected[amounts.names.index(standard.name)]:
            texts.append(f"The standard, {standard.name}, is not found, so there are no absolute amounts.")
        for compound, row in zip(compounds, _quantities(amounts, compounds, standard), strict=True):
            if (percent := row.get("mass_percent")) and percent.value - percent.ci95 > 100:
                texts.append(
                    f"{compound.name} comes to more than the sample's mass: check the weighings and "
                    "the molar masses."
                )
            if standard.sample_mg and "mole_ratio" in row and compound.molar_mass is None:
                texts.append(
                    f"The molar mass of {compound.name} is not known: give it to get a mass fraction."
                )
    return [*texts, *amounts.warnings]


def components_json(
    amounts: Amounts, compounds: Sequence[Compound], standard: Standard | None
) -> list[dict[str, Any]]:
    """A compound that is not detected has 0 for each quantity, and its upper limit as the limit."""
    components = []
    for compound, is_detected, row in zip(
        compounds, amounts.is_detected, _quantities(amounts, compounds, standard), strict=True
    ):
        entry: dict[str, Any] = {
            "name": compound.name,
            "detected": is_detected,
            "molar_mass": compound.molar_mass,
        }
        for name, each in row.items():
            entry |= {
                name: each.value * is_detected,
                f"{name}_ci95": each.ci95 + each.value * (not is_detected),
            }
        last = list(row)[-1]
        entry["upper_limit"] = None if is_detected else entry["mole_fraction_ci95"]
        entry["budget"] = {"of": last, "sd": row[last].budget} if is_detected else None
        components.append(entry)
    return components


def mixture_json(result: MixtureResult, standard: Standard | None) -> dict[str, Any]:
    return {
        "r_factor": result.fit.r_factor,
        "warnings": warnings_of(result.amounts, result.compounds, standard),
        "components": components_json(result.amounts, result.compounds, standard),
        "other_signals": other_signals_json(result.fit.system),
        "method": result.fit.method,
        "solvent": result.fit.solvent,
        "approximation": approximation_json(result.fit.approximation),
    }


def _text(quantity: Quantity, is_detected: bool) -> str:
    limit = quantity.ci95 + quantity.value * (not is_detected)
    digits = min(max(1 - math.floor(math.log10(limit)), 0), 7) if limit > 0 else 4
    if not is_detected:
        return f"< {math.ceil(limit * 10**digits) / 10**digits:.{digits}f}"
    return f"{quantity.value:.{digits}f} ± {limit:.{digits}f}"


def amount_table(
    amounts: Amounts, compounds: Sequence[Compound], standard: Standard | None
) -> list[list[str]]:
    """With the headings first, and 95 % limits."""
    rows = _quantities(amounts, compounds, standard)
    names = [name for name in _HEADINGS if any(name in row for row in rows)]
    lines = (
        [compound.name, *(_text(row[name], is_detected) if name in row else "–" for name in names)]
        for compound, is_detected, row in zip(compounds, amounts.is_detected, rows, strict=True)
    )
    return [["Compound", *(_HEADINGS[name] for name in names)], *lines]


def budget_table(
    amounts: Amounts, compounds: Sequence[Compound], standard: Standard | None
) -> list[list[str]]:
    """For each compound's last quantity: the standard uncertainties, in % of its value."""
    lines = []
    for compound, is_detected, row in zip(
        compounds, amounts.is_detected, _quantities(amounts, compounds, standard), strict=True
    ):
        name, quantity = list(row.items())[-1]
        if is_detected and (standard is None or compound.name != standard.name):
            sources = quantity.budget | {"Combined": quantity.ci95 / Z95}
            lines += [
                [compound.name, _HEADINGS[name], source, f"{100 * sd / quantity.value:.2f}"]
                for source, sd in sources.items()
            ]
    return [["Compound", "Quantity", "Source", "Std. uncertainty [% of it]"], *lines]


def mixture_report(result: MixtureResult, standard: Standard | None) -> Report:
    arguments = result.amounts, result.compounds, standard
    tables: dict[str, Sequence[Sequence[str]]] = {"Amounts": amount_table(*arguments)}
    if standard is not None:
        given = {
            "Standard": standard.name,
            "Its mass [mg]": standard.mass_mg,
            "Its purity [%]": standard.mass_mg and standard.purity_percent,
            "Its concentration [mM]": standard.concentration_mm,
            "Sample [mg]": standard.sample_mg,
            "Volume [mL]": standard.volume_ml,
        } | {f"Molar mass of {compound.name} [g/mol]": compound.molar_mass for compound in result.compounds}
        tables["Weighings"] = [("Quantity", "Value"), *((name, str(x)) for name, x in given.items() if x)]
        tables["Uncertainty budget"] = budget_table(*arguments)
    method = (
        f"The amounts are from {result.fit.method}. R = {result.fit.r_factor:.1f} %. The limits are "
        "for 95 %, and < marks the upper limit of a compound that is not detected."
    )
    return Report("Mixture", method, tables, warnings_of(*arguments))


def row_values(row: MixtureRow, compounds: Sequence[Compound], standard: Standard | None) -> dict[str, Value]:
    """Each with its standard deviation. What is not detected is 0, with half its upper limit as that."""
    if row.amounts is None:
        return {}
    components = components_json(row.amounts, compounds, standard)
    values: dict[str, Value] = {
        f"{name}({entry['name']})": (entry[name], entry[f"{name}_ci95"] / Z95)
        for name in _HEADINGS
        for entry in components
        if name in entry
    }
    return values | {"r_factor": (row.amounts.r_factor, None)}


def row_note(row: MixtureRow, compounds: Sequence[Compound], standard: Standard | None) -> str:
    return row.error if row.amounts is None else " ".join(warnings_of(row.amounts, compounds, standard))


def series_table(
    rows: Sequence[MixtureRow], compounds: Sequence[Compound], standard: Standard | None
) -> list[list[str]]:
    headings, *numbers = value_table([row_values(row, compounds, standard) for row in rows])
    lines = (
        [row.name, *values, row_note(row, compounds, standard), row.path]
        for row, values in zip(rows, numbers, strict=True)
    )
    return [["spectrum", *headings, "notes", "path"], *lines]
