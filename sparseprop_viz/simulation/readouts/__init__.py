"""What users read of a running network: its traces, its variables and its diagnostics."""
