# For PX4 or ArduPilot through MAVROS. Load this after a UAV preset and before your fence.
/**:
  ros__parameters:
    state.autopilot: mavros
