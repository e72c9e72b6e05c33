# ArduPilot over its own DDS interface. It goes between uav_velocity and your fence.
/**:
  ros__parameters:
    state.autopilot: ardupilot
    state.type: GeoPoseStamped  # The local pose counts from home, which moves on arming.
    state.twist_frame: world
    fence.projection: ardupilot
