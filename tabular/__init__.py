"""Tables in the files that people really have. Nothing here needs Django or knows about trials."""

from tabular.reader import read_table
from tabular.table import Fault, Table, Unreadable, fold

__all__ = ["Fault", "Table", "Unreadable", "fold", "read_table"]
