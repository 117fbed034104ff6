"""What opens each kind of file, other than a table in plain text."""
