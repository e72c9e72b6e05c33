# A multirotor whose autopilot follows position setpoints. Add your fence in a second file.
/**:
  ros__parameters:
    cmd: {kind: position, type: PoseStamped, frame: world, timeout: 0.4}
    state: {type: Odometry, twist_frame: body, derivative: differenced, timeout: 0.5}
    limits:  # lower and upper bound the setpoint's coordinates, in m. speed is in m/s.
      lower: [-100000.0, -100000.0, -100000.0]
      upper: [100000.0, 100000.0, 100000.0]
      speed: 15.0

    # The default law takes the range of the gain from the diagonal of g, and its other ranges from
    # the defaults of model.level.* and model.vertical.*: braking of at least 1 m/s²
    # (0.7 vertically) and a delay of at most 0.6 s.
    # The bounds on f and on the noise matter only to the paper's estimator.
    model:  # v' = f + g (u - v), where u is 1 m/s for each metre between vehicle and setpoint.
      f_min: [-4.0]
      f_max: [4.0]
      f_depends: [v_x, v_y, v_z]
      f_lipschitz: [0.5]
      g_min: [0.5, -0.3, -0.3,   -0.3, 0.5, -0.3,   -0.3, -0.3, 0.5]
      g_max: [8.0, 0.3, 0.3,     0.3, 8.0, 0.3,     0.3, 0.3, 8.0]
      g_lipschitz: [0.0]
      noise: [1.0]
      delay: 0.2
      delay_tolerance: 0.04
