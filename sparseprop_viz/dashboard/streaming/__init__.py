"""Frames, and their way to the browser."""
