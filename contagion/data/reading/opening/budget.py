"""The limits that hold for all the files of a reading together."""

from collections.abc import Callable
from dataclasses import dataclass

from contagion import limits
from contagion.data.reading.grid import CELLS, LINES, CellGrid, require_size

_FIX = "Keep fewer banks, quarters or columns."

Progress = Callable[[int, int], None]


def no_progress(_done: int, _total: int) -> None:
    """For a caller who does not watch."""


@dataclass
class Budget:
    """What has been used so far. `progress` is told the number of files that are read, and of all."""

    files: int = 0
    uploaded: int = 0
    size: int = 0
    rows: int = 0
    cells: int = 0
    progress: Progress = no_progress

    @property
    def is_spent(self) -> bool:
        return self.size > limits.UNPACKED_BYTES or self.rows > LINES or self.cells > CELLS

    def open(self, size: int, *, upload: bool = False) -> None:
        self.files += 1
        self.size += size
        self.uploaded += size * upload
        limits.require_within(self.files, limits.FILES, "files", "Keep fewer quarters, or only the files needed.")
        _require_bytes(self.uploaded, limits.UPLOAD_BYTES, "MB in one upload")
        _require_bytes(self.size, limits.UNPACKED_BYTES, "MB in one file" if self.files == 1 else "MB in all")

    def unpack(self, size: int, packed: int) -> None:
        self.size += size - packed
        _require_bytes(self.size, limits.UNPACKED_BYTES, "MB once unpacked")

    def hold(self, grid: CellGrid) -> None:
        self.rows += len(grid.cells) - 1
        self.cells += grid.cells.size
        require_size(self.rows, 1, self.cells)


def _require_bytes(size: int, limit: int, what: str) -> None:
    limits.require_within(-(-size // limits.MEGABYTE), limit // limits.MEGABYTE, what, _FIX)
