"""The compiled model of a vehicle behind an autopilot. It learns and forecasts, and has no policy."""
