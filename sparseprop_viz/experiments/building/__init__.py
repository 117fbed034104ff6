"""Circuits that are built by hand, part by part. Start at `workbench.py`."""
