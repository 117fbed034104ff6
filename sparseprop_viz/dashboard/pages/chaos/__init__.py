"""Twins a nudge or a spike apart, and the Lyapunov spectrum."""
