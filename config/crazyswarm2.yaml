# A Crazyflie through Crazyswarm2. It goes between a UAV preset and your fence.
/**:
  ros__parameters:
    state.autopilot: crazyswarm2
    state.type: PoseStamped  # The only state that the server publishes by default
    state.twist_frame: world  # For its odom, on the C++ server
