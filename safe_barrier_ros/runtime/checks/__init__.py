"""Fault detectors for the measured state, which `runtime.health` runs. None checks commands."""
