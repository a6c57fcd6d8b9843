"""A user's script, written against release 7787bba. It must go on working, so it is never edited."""

import json
from pathlib import Path

import numpy as np

import spinloom

spectrum, start = spinloom.example("aspirin")
result = spinloom.fit(
    spectrum,
    start,
    search=False,
    seconds=10,
    seed=0,
    iterator="lm",
    broadening="auto",
    cycles="medium",
    convergence_percent=0.05,
    max_iterations=100,
    baseline="tilt",
    offset_only=False,
    poor_frequencies=False,
    transform=None,
    share_shifts=False,
)
spinloom.write_system(result.system, "aspirin.toml")
system = spinloom.read_system(path=Path("aspirin.toml"))
lines = spinloom.simulate(system, min_intensity=0)
np.savetxt("aspirin.txt", np.column_stack([spectrum.ppm, lines.curve(spectrum.hz)]))
again = spinloom.read_spectrum("aspirin.txt", mhz=spectrum.mhz, unit="ppm", trace=1)
joint = spinloom.fit([spectrum, spectrum], system=system, share_shifts=True)
try:
    spinloom.read_system("absent.toml")
except spinloom.SpinloomError as error:
    refusal = str(error)

document = {
    "version": spinloom.__version__,
    "fit": result.to_dict(),
    "joint": joint.to_dict(),
    "report": str(result),
    "r_factor": result.r_factor,
    "warnings": result.warnings + [alternative.r_factor for alternative in result.alternatives],
    "points": len(result.calculated),
    "lines": {"hz": float(lines.hz @ lines.intensity / 4), "area": float(lines.intensity.sum())},
    "spectrum": {"mhz": again.mhz, "nucleus": spectrum.nucleus, "hz": again.hz[again.intensity.argmax()]},
    "refusal": refusal,
}
print(json.dumps(document))
