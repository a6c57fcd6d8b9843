"""Spinloom's own spin-system file."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any, get_args

import tomli_w

from spinloom.errors import SpinloomError, located
from spinloom.io.text.decoding import plain_punctuation
from spinloom.model.checks import check_choice
from spinloom.model.isotopes import canonical_name
from spinloom.model.other_signals import Origin, OtherSignal
from spinloom.model.parameter import ABSENT, Parameter
from spinloom.model.spin_system import Coupling, Fragment, Lineshape, Region, Spin, SpinSystem
from spinloom.model.ties import settled

FORMAT = 2  # written only where a file has what format 1 lacks
_TYPE_NAMES = {float: "a number", int: "a whole number", str: "text", bool: "true or false", list: "a list"}
_SHAPE_FIELDS = {"gaussian": "gaussian_hz", "phase": "phase_deg", "asymmetry": "asymmetry_hz3"}


class _Entries:
    """A TOML table that may hold only the `known` keys, in any letter case."""

    def __init__(self, table: object, *known: str) -> None:
        if not isinstance(table, dict):
            raise SpinloomError(f"A table with {', '.join(known[:2])} was expected, not {table!r}.")
        self.raw = {key.lower(): value for key, value in table.items()}
        for key in self.raw:
            if key not in known:
                hint = "".join(f"; did you mean '{near}'?" for near in get_close_matches(key, known, 1))
                raise SpinloomError(f"'{key}' is not a known key{hint or '.'}")

    def get(self, key: str, kind: type, default: Any = None) -> Any:
        return _typed(self.raw[key], kind, key) if key in self.raw else default

    def need(self, key: str, kind: type) -> Any:
        if key not in self.raw:
            raise SpinloomError(f"'{key}' is missing.")
        return self.get(key, kind)

    def parameter(self, key: str, default: Any, vary: bool = True) -> Any:
        if key not in self.raw:
            return default
        if not isinstance(self.raw[key], dict):
            value = self.get(key, float)
            with located(key):
                return Parameter(value, vary)
        with located(key):
            entries = _Entries(self.raw[key], "value", "vary", "min", "max", "group", "prior")
            group = entries.raw.get("group")
            return Parameter(
                entries.need("value", float),
                entries.get("vary", bool, vary),
                entries.get("min", float),
                entries.get("max", float),
                str(group) if group else None,
                _prior(entries.get("prior", list)),
            )

    def isotope(self, key: str, default: str) -> str:
        text = self.get(key, str, default)
        return canonical_name(text) or text


def _prior(pair: list[Any] | None) -> tuple[float, float] | None:
    if pair is not None and len(pair) != 2:
        raise SpinloomError("'prior' must be a value and its standard deviation, like [7.0, 0.5].")
    return None if pair is None else (_typed(pair[0], float, "prior"), _typed(pair[1], float, "prior"))


def _typed(value: object, kind: type, what: str) -> Any:
    if kind is float and type(value) is int and abs(value) < 1e300:
        return float(value)
    if kind is str and type(value) is int:
        return str(value)
    if type(value) is not kind:
        raise SpinloomError(f"'{what}' must be {_TYPE_NAMES[kind]}, not {value!r:.40}.")
    return value


def parse_toml(text: str) -> SpinSystem:
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        try:
            document = tomllib.loads(plain_punctuation(text))
        except (ValueError, RecursionError):
            raise SpinloomError(f"It is not valid TOML: {error}.") from None
    return system_from_table(document)


def system_from_table(document: dict[str, Any]) -> SpinSystem:
    if type(version := document.get("format", FORMAT)) is int and version > FORMAT:
        raise SpinloomError(f"It has format {version}, from a newer Spinloom; this one reads up to {FORMAT}.")
    top = _Entries(
        document,
        "format",
        "fragment",
        "mhz",
        "nucleus",
        "regions_ppm",
        "lineshape",
        "satellites",
        "other_signal",
    )
    top.get("format", int)
    nucleus = top.isotope("nucleus", "1H")
    fragments = []
    for number, table in enumerate(top.get("fragment", list, []), 1):
        with located(f"fragment {number}"):
            fragments.append(_fragment(table, number, nucleus))
    if not fragments:
        raise SpinloomError("It has no [[fragment]].")
    with located("lineshape"):
        shape = _Entries(
            top.raw.get("lineshape", {}), *_SHAPE_FIELDS, "profile", "profile_width", "profile_varies"
        )
        lineshape = Lineshape(**{f: shape.parameter(key, Parameter(0.0)) for key, f in _SHAPE_FIELDS.items()})
        varies = shape.get("profile_varies", bool, True)
        profile = tuple(
            Parameter(_typed(term, float, "profile"), varies) for term in shape.get("profile", list, [])
        )
        lineshape = replace(
            lineshape, profile=profile, profile_width_hz=shape.get("profile_width", float, 1.0)
        )
    others = []
    for number, table in enumerate(top.get("other_signal", list, []), 1):
        with located(f"other signal {number}"):
            others.append(_other_signal(table))
    regions = tuple(_region(pair) for pair in top.get("regions_ppm", list, []))
    mhz, satellites = top.get("mhz", float), top.get("satellites", bool, False)
    return settled(SpinSystem(tuple(fragments), mhz, nucleus, regions, lineshape, tuple(others), satellites))


def _other_signal(table: object) -> OtherSignal:
    entries = _Entries(table, "ppm", "protons", "linewidth", "name", "heights", "j", "origin")
    if "ppm" not in entries.raw:
        raise SpinloomError("'ppm' is missing.")
    check_choice("origin", origin := entries.get("origin", str, "kept"), get_args(Origin))
    return OtherSignal(
        entries.parameter("ppm", None),
        entries.parameter("protons", Parameter(0.2)),
        entries.parameter("linewidth", Parameter(1.0)),
        entries.get("name", str, ""),
        tuple(_typed(height, float, "heights") for height in entries.get("heights", list, [1])),
        entries.parameter("j", ABSENT),
        origin,
    )


def _region(pair: object) -> Region:
    if not isinstance(pair, list) or len(pair) != 2:
        raise SpinloomError("'regions_ppm' must be a list of pairs, like [[3.7, 4.1]].")
    low, high = sorted(_typed(end, float, "regions_ppm") for end in pair)
    return low, high


def _fragment(table: object, number: int, nucleus: str) -> Fragment:
    entries = _Entries(
        table, "name", "spins", "couplings", "weight", "linewidth", "spin_widths", "symmetry", "point_group"
    )
    spins, couplings = [], []
    for index, entry in enumerate(entries.need("spins", list), 1):
        with located(f"spin {entry.get('name', index) if isinstance(entry, dict) else index}"):
            spins.append(_spin(entry, nucleus))
    for index, entry in enumerate(entries.get("couplings", list, []), 1):
        with located(f"coupling {index}"):
            couplings.append(_coupling(entry))
    generators = (_typed(images, list, "symmetry") for images in entries.get("symmetry", list, []))
    return Fragment(
        name=entries.get("name", str, f"Fragment {number}"),
        spins=tuple(spins),
        couplings=tuple(couplings),
        weight=entries.parameter("weight", Parameter(1.0, number > 1), number > 1),
        linewidth_hz=entries.parameter("linewidth", Parameter(1.0)),
        spin_widths=entries.get("spin_widths", bool, True),
        symmetry=tuple(tuple(_typed(name, str, "symmetry") for name in images) for images in generators),
        point_group=entries.get("point_group", str, ""),
    )


def _spin(table: object, nucleus: str) -> Spin:
    entries = _Entries(
        table,
        "name",
        "ppm",
        "hz",
        "isotope",
        "count",
        "linewidth",
        "response",
        "quadrupole",
        "iso",
        "disabled",
        "j_ch",
        "atoms",
        "exchangeable",
    )
    if ("ppm" in entries.raw) == ("hz" in entries.raw):
        raise SpinloomError("It needs either 'ppm' or 'hz'.")
    isotope = entries.isotope("isotope", nucleus)
    return Spin(
        name=entries.need("name", str),
        shift=entries.parameter("ppm" if "ppm" in entries.raw else "hz", None, isotope == nucleus),
        unit="ppm" if "ppm" in entries.raw else "hz",
        isotope=isotope,
        count=entries.get("count", int, 1),
        width_hz=entries.parameter("linewidth", None),
        response=entries.parameter("response", Parameter(1.0)),
        quadrupole_hz=entries.parameter("quadrupole", ABSENT),
        iso=entries.get("iso", int, 0),
        disabled=entries.get("disabled", bool, False),
        j_ch_hz=entries.parameter("j_ch", None),
        atoms=tuple(_typed(atom, int, "atoms") for atom in entries.get("atoms", list, [])),
        is_exchangeable=entries.get("exchangeable", bool, False),
    )


def _coupling(table: object) -> Coupling:
    entries = _Entries(table, "between", "j", "d")
    names = [_typed(name, str, "between") for name in entries.need("between", list)]
    if len(names) != 2:
        raise SpinloomError("'between' must name two spins.")
    if "j" not in entries.raw and "d" not in entries.raw:
        raise SpinloomError("It needs 'j' or 'd'.")
    return Coupling((names[0], names[1]), entries.parameter("j", ABSENT), entries.parameter("d", ABSENT))


def to_toml(system: SpinSystem) -> str:
    profile, spins = system.lineshape.profile, [spin for f in system.fragments for spin in f.spins]
    is_newer = (
        profile
        or system.other_signals
        or system.satellites
        or any(s.j_ch_hz or s.atoms or s.shift.prior or s.is_exchangeable for s in spins)
    )
    is_newer = is_newer or any(c.j_hz.prior for fragment in system.fragments for c in fragment.couplings)
    head: dict[str, Any] = {"format": FORMAT if is_newer else 1, "mhz": system.mhz, "nucleus": system.nucleus}
    head["regions_ppm"] = [list(region) for region in system.regions_ppm] or None
    shape = {key: _written(getattr(system.lineshape, f), Parameter(0.0)) for key, f in _SHAPE_FIELDS.items()}
    if profile:
        shape["profile_width"], shape["profile"] = (
            system.lineshape.profile_width_hz,
            [term.value for term in profile],
        )
        shape["profile_varies"] = None if profile[0].vary else False
    head["satellites"] = system.satellites or None
    head["lineshape"] = shape if any(value is not None for value in shape.values()) else None
    blocks = [_lines(head)]
    for number, fragment in enumerate(system.fragments, 1):
        entries = {
            "name": fragment.name,
            "weight": _written(fragment.weight, vary=number > 1),
            "linewidth": _written(fragment.linewidth_hz),
            "spin_widths": None if fragment.spin_widths else False,
            "point_group": fragment.point_group or None,
            "symmetry": [list(images) for images in fragment.symmetry] or None,
        }
        rows = {
            "spins": [_spin_entries(spin, system.nucleus) for spin in fragment.spins],
            "couplings": [_coupling_entries(coupling) for coupling in fragment.couplings],
        }
        lists = (
            f"{key} = [\n" + "".join(f"  {_inline(r)},\n" for r in items) + "]\n"
            for key, items in rows.items()
        )
        blocks.append("[[fragment]]\n" + _lines(entries) + "".join(lists))
    blocks += ["[[other_signal]]\n" + _lines(_other_entries(signal)) for signal in system.other_signals]
    return "\n".join(blocks)


def _other_entries(signal: OtherSignal) -> dict[str, Any]:
    return {
        "name": signal.name or None,
        "ppm": _written(signal.ppm),
        "protons": _written(signal.protons),
        "linewidth": _written(signal.width_hz),
        "heights": list(signal.heights) if len(signal.heights) > 1 else None,
        "j": _written(signal.j_hz, ABSENT),
        "origin": None if signal.origin == "kept" else signal.origin,
    }


def _spin_entries(spin: Spin, nucleus: str) -> dict[str, Any]:
    return {
        "name": spin.name,
        spin.unit: _written(spin.shift, vary=spin.isotope == nucleus),
        "isotope": None if spin.isotope == nucleus else spin.isotope,
        "count": None if spin.count == 1 else spin.count,
        "linewidth": _written(spin.width_hz),
        "response": _written(spin.response, Parameter(1.0)),
        "quadrupole": _written(spin.quadrupole_hz, ABSENT),
        "iso": spin.iso or None,
        "disabled": spin.disabled or None,
        "j_ch": _written(spin.j_ch_hz),
        "atoms": list(spin.atoms) or None,
        "exchangeable": spin.is_exchangeable or None,
    }


def _coupling_entries(coupling: Coupling) -> dict[str, Any]:
    dipolar = _written(coupling.d_hz, ABSENT)
    return {
        "between": list(coupling.between),
        "j": _written(coupling.j_hz, None if dipolar is None else ABSENT),
        "d": dipolar,
    }


def _written(parameter: Parameter | None, default: Parameter | None = None, vary: bool = True) -> Any:
    if parameter is None or parameter == default:
        return None
    if parameter == Parameter(parameter.value, vary):
        return float(parameter.value)
    flag = None if parameter.vary == vary else parameter.vary
    limits = {"min": parameter.min, "max": parameter.max}
    prior = parameter.prior and list(parameter.prior)
    return {"value": float(parameter.value), "vary": flag, **limits, "group": parameter.group, "prior": prior}


def _lines(entries: Mapping[str, Any]) -> str:
    return "".join(f"{key} = {_inline(value)}\n" for key, value in entries.items() if value is not None)


def _inline(value: Any) -> str:
    """tomli-w would spread each spin over a table of its own; one line each is easier to edit."""
    if isinstance(value, dict):
        return "{ " + ", ".join(_lines(value).removesuffix("\n").split("\n")) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return tomli_w.dumps({"x": float(value) if isinstance(value, float) else value})[4:-1]
