import zipfile

import pytest

from spinloom.io.systems.files import read_system
from support.data import FAULTS, FOLDER, needs_faults


def record(assignment, signals="", j=""):
    """Of Cl–CH2–CHBr–CH3, with no hydrogen drawn."""
    atoms = [f"{0:10.4f}{0:10.4f}{0:10.4f} {element:<3} 0  0" for element in ("C", "C", "C", "Cl", "Br")]
    bonds = [f"{a:3}{b:3}  1  0" for a, b in ((1, 2), (2, 3), (1, 4), (2, 5))]
    tags = {"ASSIGNMENT": assignment, "1D_1H": "Larmor=400;" + signals, "J": j}
    text = "\n".join(["name", "", "", "  5  4  0  0  0  0  0  0  0  0999 V2000", *atoms, *bonds, "M  END\n"])
    rows = {tag: body.replace(";", "\\\n") for tag, body in tags.items() if body}
    return text + "".join(f">  <NMREDATA_{tag}>\n{body}\\\n\n" for tag, body in rows.items()) + "$$$$\n"


ASSIGNMENT = "a, 3.9, H1;b, 3.6, H1;c, 4.2, H2;d, 1.8, H3"


def read(tmp_path, text):
    (path := tmp_path / "a.sdf").write_text(text)
    warnings = []
    fragments = read_system(path, warnings.append).fragments
    couplings = {"".join(c.between): c.j_hz.value for fragment in fragments for c in fragment.couplings}
    return {spin.name: spin.count for fragment in fragments for spin in fragment.spins}, couplings, warnings


def test_two_shifts_of_a_ch2_share_its_protons(tmp_path):
    assert read(tmp_path, record(ASSIGNMENT))[0] == {"a": 1, "b": 1, "c": 1, "d": 3}
    assert read(tmp_path, record("a, 3.9, H1;d, 1.8, H3"))[0] == {"a": 2, "d": 3}


def test_couplings_come_from_the_signals_unless_the_tag_j_has_them(tmp_path):
    signals = "3.9, S=dd, L=a, J=11.0(b),4.5(c), N=1;3.6, J=11.2(a), 9.0(c), L=b;1.8, S=d, J=6.5(c)"
    _, couplings, warnings = read(tmp_path, record(ASSIGNMENT, signals, "a, c, 4.4"))
    assert couplings == pytest.approx({"ab": -11.1, "ac": 4.4, "bc": 9.0, "cd": 6.5}) and not warnings


def test_couplings_without_partners_are_paired_where_that_is_clear_and_else_reported(tmp_path):
    signals = "3.9, L=a, J=11.0,6.5;3.6, L=b, J=11.0;4.2, L=c, J=6.5;1.8, L=d, J=6.5"
    _, couplings, warnings = read(tmp_path, record(ASSIGNMENT, signals))
    assert couplings == {"ab": -11.0} and "a, c and d are left out" in warnings[0]


def test_a_records_zip_and_folder_are_spin_systems(tmp_path):
    with zipfile.ZipFile(tmp_path / "record.zip", "w") as archive:
        archive.writestr("__MACOSX/r/._compound1.nmredata.sdf", b"\0\5")
        archive.writestr("r/compound1.nmredata.sdf", record(ASSIGNMENT, j="c, d, 6.5"))
        archive.extractall(tmp_path / "record")
    for name in ("record.zip", "record"):
        assert sum(len(fragment.spins) for fragment in read_system(tmp_path / name).fragments) == 4


@needs_faults
@pytest.mark.parametrize(
    "path", [FAULTS / "menthol.nmredata.sdf", FOLDER / "nmredata-menthol/compound1.nmredata.sdf"]
)
def test_menthol_has_twenty_protons(path):
    assert sum(spin.count for fragment in read_system(path).fragments for spin in fragment.spins) == 20
