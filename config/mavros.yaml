# PX4 or ArduPilot through MAVROS. It goes between a UAV preset and your fence.
/**:
  ros__parameters:
    state.autopilot: mavros
