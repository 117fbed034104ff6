"""Arithmetic that vectorises: elementary functions, bits and random numbers."""
