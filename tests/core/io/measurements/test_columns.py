import numpy as np
import pytest

from spinloom.errors import SpinloomError
from spinloom.io.measurements.line_lists import read_line_list
from spinloom.io.measurements.observed_lines import parse_observed_lines
from spinloom.io.measurements.rotation_peaks import read_rotation_peaks
from spinloom.io.measurements.wide_line import read_wide_line
from spinloom.model.crystal import standard_mountings


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return tmp_path / "a.csv"

    return save


@pytest.mark.parametrize(
    "text",
    [
        "No,Hz,Amplitude\n1,1200,0.5\n2,800,2\n",
        "1 1200 0.5\n2 800 2\n",
        "Intensity;δ\n0,5;3\n2;2\n",
        "Frequency,Height\nkHz,\n1.2,0.5\n0.8,2\n",
        "Peak\tν(F1) [ppm]\tν(F1) [Hz]\tIntensity [abs]\tAnnotation\n1\t3.0\t1200\t0.5\tH1\n2\t2.0\t800\t2\n",
        'hz,area\n"1,200.0",0.5\n800,2\n',
    ],
)
def test_sticks(text, saved):
    assert np.array(read_line_list(saved(text), 400.0)).tolist() == [[1200, 800], [0.5, 2]]


@pytest.mark.parametrize(
    "text",
    [
        "Observed (ppm),near (Hz),sigma (Hz)\n3,1201,0.04\n2,,\n",
        "ppm,near,sigma\n3,1201,0.04\n2,,\n",
        "ppm,near,sigma\n3,3.0025,0.0001\n2,,\n",
        ",near [kHz],obs [kHz],weight\n0,1.201,1.2,625\n1,,0.8,\n",
        "Line,Observed,Near,Sigma\n,Hz,Hz,Hz\n1,1200,1201,0.04\n2,800\n",
    ],
)
def test_observed_lines(text):
    lines, near_hz = parse_observed_lines(text, 400.0)
    assert [line.hz for line in lines] == pytest.approx([1200, 800])
    assert [line.sigma_hz for line in lines] == [pytest.approx(0.04), None]
    assert near_hz == [pytest.approx(1201), None]


@pytest.mark.parametrize(
    "text",
    [
        "axis,angle,Frequency (kHz),width\nx,0,-2,0.1\ny,90,4,0.1\n",
        "#,Mounting,θ (rad),Shift,width (Hz)\n1,x,0,-20,100\n2,y,1.5707963,40,100\n",
        ",axis,angle,hz,width,remark\n0,1,0°,-2000,100,weak\n1,2,90°,4000,100,\n",
        "axis;angle;MHz;width [Hz]\nX;0;99,9980;100\nY;90;100,0040;100\n",
    ],
)
def test_rotation_peaks(text, saved):
    points = read_rotation_peaks(saved(text), standard_mountings("three-axis"), 100.0)
    found = [points.mounting, points.angle_deg, points.hz, points.width_hz]
    assert np.array(found) == pytest.approx(np.array([[0, 1], [0, 90], [-2000, 4000], [100, 100]]), abs=1e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("axis,angle,hz\nx,0,1\nx,3.14,2\n", r"angle \(rad\)"),
        ("axis,angle,hz\nx,0,1\nw,90,2\n", "'w' is not a number or one of x, y, z"),
        ("axis,angle,kHz ppm\nx,0,1\nx,90,2\n", "two units"),
    ],
)
def test_unclear_rotation_peaks_are_refused(text, cause, saved):
    with pytest.raises(SpinloomError, match=cause):
        read_rotation_peaks(saved(text), standard_mountings("three-axis"), 100.0)


@pytest.mark.parametrize(
    ("header", "row", "unit", "factor"),
    [
        (",field (G),signal\n", "{n},{x},{y}", "G", 1),
        ("", "{n},{x},{y}", "Hz", 1),
        ("Derivative,B [µT]\n", "{y},{x}", "mT", 1e-3),
        ("Offset\tSignal\nkHz\tmV\n", "{x}\t{y}", "kHz", 1),
    ],
)
def test_wide_lines(header, row, unit, factor, saved):
    x = np.linspace(-5, 5, 21)
    rows = (row.format(n=n, x=at, y=np.exp(-(at**2))) for n, at in enumerate(x))
    curve = read_wide_line(saved(header + "\n".join(rows)))
    assert curve.unit == unit and curve.x == pytest.approx(factor * x) and curve.y[10] == 1


@pytest.mark.parametrize("header", ["", "time (µs),signal\n"])
def test_a_decay_is_no_wide_line(header, saved):
    with pytest.raises(SpinloomError, match="FID or a decay"):
        read_wide_line(saved(header + "".join(f"{t / 2},{np.exp(-((t / 20) ** 2))}\n" for t in range(99))))
