# For a Crazyflie through Crazyswarm2. Load this after a UAV preset and before your fence.
/**:
  ros__parameters:
    state.autopilot: crazyswarm2
    state.type: PoseStamped  # The only state that the server publishes by default
    state.twist_frame: world  # The frame of the C++ server's odom topic, if you use that instead
