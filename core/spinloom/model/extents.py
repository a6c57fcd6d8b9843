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
