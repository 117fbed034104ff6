"""Networks that are described by a few named settings."""
