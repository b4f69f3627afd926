"""How much a file may hold. Each limit is checked before the work that it guards."""

from tabular.table import Unreadable

MAX_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_CELLS = 200_000_000
MAX_UNPACKED = 2_000_000_000
MAX_MEMBERS = 10_000


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise Unreadable(f"The file is over the limit of {MAX_BYTES // 1_000_000} MB. Split it.")


def check_rows(rows: int, columns: int = 1) -> None:
    if rows > MAX_ROWS:
        raise Unreadable(f"The file is over the limit of {MAX_ROWS:,} rows. Split it.")
    if rows * columns > MAX_CELLS:
        raise Unreadable(f"The file is over the limit of {MAX_CELLS:,} cells. Leave out the columns not needed.")


def check_unpacked(size: int, members: int = 1) -> None:
    if size > MAX_UNPACKED:
        raise Unreadable(f"The archive unpacks past the limit of {MAX_UNPACKED / 1e9:g} GB.")
    if members > MAX_MEMBERS:
        raise Unreadable(f"The archive is over the limit of {MAX_MEMBERS:,} files.")
