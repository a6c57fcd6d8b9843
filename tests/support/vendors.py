"""Writes small datasets in the vendors' formats."""

import struct

import numpy as np


def write_parameters(path, **values):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"##${name}= {value}\n" for name, value in values.items()) + "##END=\n")


def signal_of(lines_hz, sweep_hz, points, width_hz, seed=0):
    times_s = np.arange(points) / sweep_hz
    noise = np.random.default_rng(seed).normal(0, 0.003, (points, 2)) @ [1, 1j]
    return np.exp(np.outer(times_s, 2j * np.pi * np.asarray(lines_hz) - np.pi * width_hz)).sum(axis=1) + noise


def write_bruker_fids(folder, signals, sweep_hz, mhz, program="zg", dtype="<f8", **acqus):
    """Several signals make a pseudo-2D series. The carrier is at 0 ppm."""
    kinds = {"DTYPA": 2 * ("f" in dtype), "BYTORDA": int(">" in dtype), "PULPROG": f"<{program}>"} | acqus
    write_parameters(
        folder / "acqus", TD=2 * len(signals[0]), SW_h=sweep_hz, SFO1=mhz, BF1=mhz, NUC1="<1H>", **kinds
    )
    if len(signals) > 1:
        write_parameters(folder / "acqu2s", TD=len(signals))
    (1e6 * np.array(signals)).view(float).astype(dtype).tofile(
        folder / ("ser" if len(signals) > 1 else "fid")
    )


def write_varian_array(folder, signals, sweep_hz, mhz, nucleus, **parameters):
    folder.mkdir()
    numbers = {"sw": sweep_hz, "sfrq": mhz, "reffrq": mhz, "rfl": sweep_hz / 2, "rfp": 0, "rp": 360, "lp": 0}
    text = ""
    for name, value in (numbers | {"tn": nucleus} | parameters).items():
        if isinstance(value, str):
            text += f'{name} 2 2 8 0 0 2 1 0 1 64\n1 "{value}"\n0\n'
        else:
            values, subtype = np.atleast_1d(value), 3 if name in ("d1", "d2") else 1
            text += (
                f"{name} {subtype} 1 1e9 -1e9 0 2 1 0 1 64\n{len(values)} {' '.join(map(str, values))}\n0\n"
            )
    (folder / "procpar").write_text(text)
    size, status = 8 * len(signals[0]), 0b1001
    with (folder / "fid").open("wb") as file:
        file.write(struct.pack(">6i2hi", len(signals), 1, size // 4, 4, size, size + 28, 0, status, 1))
        for number, signal in enumerate(signals, 1):
            file.write(
                struct.pack(">4hi4f", 0, status, number, 0, 1, 0, 0, 0, 0)
                + signal.conj().astype(">c8").tobytes()
            )


def write_prospa(folder, axis, values, name="data.1d", **parameters):
    folder.mkdir(exist_ok=True)
    (folder / "acqu.par").write_text("".join(f"{key} = {value}\n" for key, value in parameters.items()))
    header = b"SORPATAD1.1V" + struct.pack("<5i", 504, len(values), 1, 1, 1)
    (folder / name).write_bytes(header + axis.astype("<f4").tobytes() + values.astype("<c8").tobytes())
