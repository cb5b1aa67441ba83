"""Showing a figure in a notebook, and writing its files during a build."""

from kpcore.companion._csv import Table, rows_where, stack, write_table
from kpcore.companion.output._pictures import drawn, footnote, render
from kpcore.companion.output._read_table import read_table
from kpcore.companion.output._show import save_page, save_table, show

__all__ = [
    "Table", "drawn", "footnote", "read_table", "render", "rows_where", "save_page", "save_table",
    "show", "stack", "write_table",
]  # fmt: skip
