# The state of the simulated multirotor. It goes after your files, which may name another source.
# The keys are nested, because ROS always lets those override.
/**:
  ros__parameters:
    state: {type: Odometry, twist_frame: body, derivative: differenced, autopilot: none}
