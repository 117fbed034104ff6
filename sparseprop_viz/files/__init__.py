"""Readers and writers of plain arrays."""
