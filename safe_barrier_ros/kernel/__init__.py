"""The compiled model of a vehicle behind an autopilot, for learning and for forecasts."""
