"""TopSpin's integral regions: intrng and integrals.txt."""

from pathlib import Path

from spinloom.errors import SpinloomError, located
from spinloom.io.text.decoding import read_text, to_number
from spinloom.model.spin_system import Region

REGION_FILES = ("intrng", "integrals.txt")


def read_regions(path: Path) -> tuple[Region, ...]:
    with located(path):
        lines = [line.partition("#")[0].split() for line in read_text(path).split("\n")]
        # Only integrals.txt numbers its rows, and it has no bias and slope after the limits.
        is_intrng = next((cells[0] for cells in lines if cells), "").upper() in ("A", "P")
        regions = []
        for cells in lines:
            numbers = [number for cell in cells if (number := to_number(cell)) is not None]
            if len(numbers) == len(cells) >= 2:
                numbered = not is_intrng and len(cells) >= 3 and cells[0].isdecimal()
                low, high = sorted(numbers[1:3] if numbered else numbers[:2])
                if low < high:
                    regions.append((low, high))
        if not regions:
            raise SpinloomError("It holds no integral regions.")
        return tuple(sorted(regions))
