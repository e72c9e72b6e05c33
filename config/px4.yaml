# PX4 over its own DDS interface. It goes between a UAV preset and your fence.
# The names have dots, because ROS lets no later dotted name override one that two files nest.
/**:
  ros__parameters:
    cmd.type: TrajectorySetpoint
    state.type: VehicleLocalPosition  # Unlike VehicleOdometry, it has validity flags.
    state.twist_frame: world
    state.autopilot: px4
    fence.projection: px4  # Its local metres lie on its own sphere.
