# A multirotor whose autopilot follows velocity setpoints. Add your fence in a second file.
/**:
  ros__parameters:
    cmd: {kind: velocity, type: TwistStamped, frame: world, timeout: 0.4}
    state: {type: Odometry, twist_frame: body, derivative: differenced, timeout: 0.5}
    limits:  # m/s
      lower: [-5.0, -5.0, -5.0]
      upper: [5.0, 5.0, 5.0]
      speed: 10.0

    model:  # v' = f + g (u - v), so g is the gain of the velocity loop, and f is drag and wind.
      f_min: [-4.0]
      f_max: [4.0]
      f_depends: [v_x, v_y, v_z]
      f_lipschitz: [0.5]
      g_min: [0.5, -0.3, -0.3,   -0.3, 0.5, -0.3,   -0.3, -0.3, 0.5]
      g_max: [8.0, 0.3, 0.3,     0.3, 8.0, 0.3,     0.3, 0.3, 8.0]
      g_lipschitz: [0.0]
      noise: [1.0]
      delay: 0.2
      feedback_lag: 0.1
      delay_tolerance: 0.04
      # The default law's prior is the diagonal of g, and the defaults of model.level.* and
      # model.vertical.*: brakes from 1 and 0.7 m/s², and a delay of up to 0.6 s.
      # The other values here, and the estimator's below, are for the paper's laws.

    estimator: {window: 0.2, max_delay: 0.5, max_acceleration: 5.0}
