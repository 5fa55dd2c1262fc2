"""finance.xlsx: the financial model as live formulas. `book.render_finance` writes it."""
