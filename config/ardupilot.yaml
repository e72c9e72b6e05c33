# For ArduPilot over its own DDS interface. Load this after uav_velocity and before your fence.
/**:
  ros__parameters:
    state.autopilot: ardupilot
    state.type: GeoPoseStamped  # The local pose counts from home, which moves on arming.
    state.twist_frame: world
    fence.projection: ardupilot
