"""Saved networks. `docs/format.md` describes the file."""
