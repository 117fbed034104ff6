"""Run one network on several threads. `kernels/windows/` explains the method."""
