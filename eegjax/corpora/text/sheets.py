"""An Excel workbook as the text that its cells show. No formula or macro is run."""

import datetime
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from eegjax.corpora.text.decoding import MOST_BYTES, tidied
from eegjax.errors import UserError

_MOST_CELLS = 2_000_000
# Where Excel counts days from, as openpyxl dates the first of them.
_DAY_ZERO = datetime.datetime(1899, 12, 31)


def read_sheets(path: Path) -> dict[str, list[list[str]]]:
    """Each sheet's rows. A merged cell's value is in every row that it spans."""
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > MOST_BYTES:
            raise UserError(f"{path} is over {MOST_BYTES >> 20} MB, too large to hold labels.")
        import openpyxl

        with warnings.catch_warnings():
            # These are about styles and extensions that saving would drop, and nothing is saved.
            warnings.filterwarnings("ignore", ".*(default style|not supported and will be removed)")
            values, formulas = (
                openpyxl.load_workbook(path, data_only=own) for own in (True, False)
            )
        pairs = zip(values.worksheets, formulas.worksheets, strict=True)
        return {sheet.title: _rows(path, sheet, written) for sheet, written in pairs}
    except UserError:
        raise
    except Exception as error:  # on a damaged file, openpyxl raises every kind
        raise UserError(
            f"Cannot read {path} as a workbook ({error}). Remove any password, or save it as CSV."
        ) from None


def _rows(path: Path, sheet: Any, written: Any) -> list[list[str]]:
    if sheet.max_row * sheet.max_column > _MOST_CELLS:
        raise UserError(
            f"{path}, sheet {sheet.title} reaches to {sheet.dimensions}. Delete its empty rows and "
            "columns, or save it as CSV."
        )
    # A formula that no spreadsheet has computed yet stays text, so it is not taken for a blank.
    rows = [
        [
            _shown(source if cell.value is None and cell.data_type == "n" else cell)
            for cell, source in zip(*pair, strict=True)
        ]
        for pair in zip(sheet.iter_rows(), written.iter_rows(), strict=True)
    ]
    for merged in sheet.merged_cells.ranges:
        (top, *below), column = rows[merged.min_row - 1 : merged.max_row], merged.min_col - 1
        for row in below:
            row[column] = top[column]
    return rows


def _shown(cell: Any) -> str:
    value, form = cell.value, re.sub(r'"[^"]*"|\[\$[^\]]*\]', "", cell.number_format.lower())
    if isinstance(value, datetime.datetime):
        if value.year > 1900:
            dated = value.time() == datetime.time() and "h" not in form
            return value.date().isoformat() if dated else value.isoformat(" ")
        value -= _DAY_ZERO
    elif isinstance(value, datetime.time):
        value = datetime.datetime.combine(_DAY_ZERO, value) - _DAY_ZERO
    if isinstance(value, datetime.timedelta):
        return _clock(round(value.total_seconds(), 3), form)
    if isinstance(value, float):
        # A fourth decimal shows that 1.234 is not over a thousand.
        return re.sub(r"^-?\d+\.\d{3}$", r"\g<0>0", f"{value:.15g}")
    return "" if value is None else tidied(str(value)).strip()


def _clock(seconds: float, form: str) -> str:
    hours, minutes, rest = int(seconds // 3600), int(seconds % 3600 // 60), seconds % 60
    text = f":{minutes:02}:{rest:06.3f}".removesuffix(".000")
    if "am/pm" in form and hours < 24:
        return f"{hours % 12 or 12}{text} {'AM' if hours < 12 else 'PM'}"
    # Excel stores a typed 1:30 as an hour and a half, whichever was meant.
    return f"{hours}:{minutes:02}" if not rest and "s" not in form else f"{hours:02}{text}"
