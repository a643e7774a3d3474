"""The one place where annotation files become text, tables and numbers."""

from eegjax.corpora.text.decoding import MOST_BYTES, WORKBOOKS, encoding_warnings, read_text
from eegjax.corpora.text.tables import (
    DELIMITERS,
    NoHeaderError,
    Row,
    read_cells,
    read_table,
    sheet_rows,
    split_rows,
)
from eegjax.corpora.text.times import has_am_or_pm, is_clock, is_time, seconds, split_date

SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOKS)

__all__ = [
    "DELIMITERS",
    "MOST_BYTES",
    "SUFFIXES",
    "WORKBOOKS",
    "NoHeaderError",
    "Row",
    "encoding_warnings",
    "has_am_or_pm",
    "is_clock",
    "is_time",
    "read_cells",
    "read_table",
    "read_text",
    "seconds",
    "sheet_rows",
    "split_date",
    "split_rows",
]
