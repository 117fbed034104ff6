"""Derivatives of a run, from its tape: gradients going back, and tangent vectors going forward."""
