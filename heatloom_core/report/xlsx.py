"""What every written workbook shares: the look of a heading, and text that stays text."""

from typing import Any

A4 = 9
HEADING = {"bold": True, "bg_color": "#eef2f6", "bottom": 1, "text_wrap": True, "valign": "bottom"}
TEXT_STAYS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
"""Options of XlsxWriter's `Workbook`."""


def write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy such a text into the file as its own markup.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
