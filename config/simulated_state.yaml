# Makes the nodes read the simulated multirotor's state, whatever source your own files name.
# It is loaded last. The keys are nested, because ROS always lets nested keys override earlier ones.
/**:
  ros__parameters:
    state: {type: Odometry, twist_frame: body, derivative: differenced, autopilot: none}
