from pathlib import Path

import numpy as np
import pytest

from support.vendors import signal_of, write_bruker_fids


def test_a_recovery_is_fitted_against_the_delays_of_its_dataset(run):
    delays_s = [0.02, 0.1, 0.3, 0.6, 1.2, 2.5, 6.0]
    line = signal_of([400.0], 2000.0, 2048, 4.0)
    write_bruker_fids(
        Path("t1"), [line * (1 - 2 * np.exp(-t / 0.9)) for t in delays_s], 2000.0, 400.0, "t1ir"
    )
    Path("t1/vdlist").write_text("\n".join(map(str, delays_s)))
    result = run("peaks t1 --region 0.9 1.1 --relaxation recovery")
    assert [fit["delay_s"] for fit in result["spectra"]] == delays_s
    assert result["relaxation"][0]["time_s"] == pytest.approx(0.9, rel=0.01)
    doubled = run(
        f"peaks t1 --region 0.9 1.1 --relaxation recovery --delays {' '.join(str(2 * t) for t in delays_s)}"
    )
    assert doubled["relaxation"][0]["time_s"] == pytest.approx(1.8, rel=0.01)
