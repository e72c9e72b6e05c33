# For PX4 over its own DDS interface. Load this after a UAV preset and before your fence.
# The names are dotted rather than nested. If two files nest the same name, ROS does not let a
# dotted name in a later file override it.
/**:
  ros__parameters:
    cmd.type: TrajectorySetpoint
    state.type: VehicleLocalPosition  # Unlike VehicleOdometry, it has validity flags.
    state.twist_frame: world
    state.autopilot: px4
    fence.projection: px4  # PX4 converts latitude and longitude to metres on a sphere.
