"""The crystal command."""

from argparse import Namespace

import spinloom
from spinloom_app.cli.output import show


def crystal(options: Namespace) -> None:
    result = spinloom.find_tensors(
        options.peaks,
        isotope=options.isotope,
        mhz=options.mhz,
        transitions=options.transitions,
        goniometer=options.goniometer,
        phi=options.phi,
        second_order=options.second_order,
        offsets=options.offsets,
        laue=options.laue,
        dipolar=options.dipolar,
        like_spins=options.like_spins,
    )
    show(options, result.to_dict(), lambda: str(result))
