"""The simulate command."""

import sys
from argparse import Namespace
from dataclasses import replace

from spinloom.errors import located
from spinloom.io.spectra.writing import write_spectrum
from spinloom.io.text.atomic import write_text
from spinloom.io.text.outputs import SPECTRUM_SUFFIXES
from spinloom.model.options import LineLimits
from spinloom.reports.formatting import approximation_text
from spinloom.reports.lines import lines_json
from spinloom.simulation import simulate as simulator
from spinloom.simulation.drawing import as_spectrum
from spinloom_app.cli.inputs import opened_system
from spinloom_app.cli.output import check_output, show


def simulate(options: Namespace) -> None:
    check_output(options.curve, SPECTRUM_SUFFIXES, [options.system])
    check_output(options.protocol, [".txt"], [options.system])
    system = opened_system(options)
    with located(options.system):
        if options.mhz is not None:
            system = replace(system, mhz=options.mhz)
        simulation = simulator.simulate(
            system, min_intensity=options.min_intensity, cluster_spins=options.cluster_spins
        )
        spectrum = (
            as_spectrum(simulation, system.mhz_of(system.nucleus), system.nucleus) if options.curve else None
        )
    if spectrum is not None:
        write_spectrum(options.curve, spectrum, options.system.stem)
    if options.protocol:
        from spinloom.reports.simulation_protocol import SIMULATION_SECTIONS, simulation_protocol

        write_text(
            options.protocol,
            simulation_protocol(system, LineLimits(), SIMULATION_SECTIONS, options.cluster_spins),
        )
    document = lines_json(simulation)
    lines = document["lines"]
    if simulation.approximation is not None and not options.json:
        print(f"The calculation is {approximation_text(simulation.approximation)}.", file=sys.stderr)
    show(
        options,
        document,
        lambda: f"{'Hz':>14}{'Intensity':>14}\n" + "".join(f"{hz:14.4f}{area:14.6g}\n" for hz, area in lines),
    )
