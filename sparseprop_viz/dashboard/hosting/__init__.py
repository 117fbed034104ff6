"""Sharing one machine among viewers: the guard, limits, fair shares and compiling."""
