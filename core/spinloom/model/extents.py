"""How far multiplets extend, by first order."""

from spinloom.model.keys import Key
from spinloom.model.spin_system import Region, SpinSystem

_MARGIN_HZ = 5.0


def multiplet_region(system: SpinSystem, key: Key) -> Region | None:
    """Of the first observed spin that the key names."""
    for name in key.spins:
        fragment = system.fragments[key.fragment]
        if system.is_observed(spin := fragment.spin(name)):
            reach_hz = _MARGIN_HZ + 2 * (spin.width_hz or fragment.linewidth_hz).value
            for coupling in (c for c in fragment.couplings if name in c.between):
                partner = fragment.spin(coupling.between[coupling.between[0] == name])
                reach_hz += partner.count * abs(coupling.j_hz.value + 2 * coupling.d_hz.value) / 2
            hz, mhz = system.shift_hz(spin), system.mhz_of(system.nucleus)
            return (hz - reach_hz) / mhz, (hz + reach_hz) / mhz
    return None


def multiplets_of(system: SpinSystem) -> list[tuple[Region, str]]:
    """From high shift to low, with the names of their spins. Those that overlap by much are one."""
    listed = ((Key("shift", i, (s.name,)), s.name) for i, f in enumerate(system.fragments) for s in f.spins)
    spans = sorted(
        ((r, name) for key, name in listed if (r := multiplet_region(system, key))),
        key=lambda pair: -pair[0][1],
    )
    merged: list[tuple[Region, list[str]]] = []
    for (low, high), name in spans:
        if merged and (high - merged[-1][0][0]) * system.mhz_of(system.nucleus) > 2 * _MARGIN_HZ:
            (last_low, high), names = merged.pop()
            merged.append(((min(low, last_low), high), [*names, name]))
        else:
            merged.append(((low, high), [name]))
    return [(region, ", ".join(names)) for region, names in merged]
