"""The parts of `runtime.health`, one for each way in which a state can be false."""
