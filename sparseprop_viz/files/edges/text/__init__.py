"""From lines of text to cells and columns."""
