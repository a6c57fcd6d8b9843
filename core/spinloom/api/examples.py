"""Data to try the library on."""

from spinloom import examples
from spinloom.api.arguments import public
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import SpinSystem


@public
def example(name: str) -> tuple[Spectrum, SpinSystem]:
    """A synthetic spectrum and start values: "aspirin", "allyl-glycidyl-ether" or "ethyl-crotonate"."""
    return examples.example(str(name))
