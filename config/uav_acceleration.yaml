# A multirotor whose autopilot follows acceleration setpoints. Add your fence in a second file.
/**:
  ros__parameters:
    cmd: {kind: acceleration, type: Vector3Stamped, frame: world, timeout: 0.4}
    state: {type: Odometry, twist_frame: body, derivative: differenced, timeout: 0.5}
    limits:  # m/s², without gravity
      lower: [-5.0, -5.0, -5.0]
      upper: [5.0, 5.0, 5.0]
      speed: 10.0

    # The default law takes the range of the gain from the diagonal of g, and its other ranges from
    # the defaults of model.level.* and model.vertical.*: braking of at least 1 m/s²
    # (0.7 vertically) and a delay of at most 0.6 s.
    # The bounds on f and on the noise matter only to the paper's estimator.
    model:  # v' = f + g u, so g is near 1, and f is drag and wind.
      f_min: [-4.0]
      f_max: [4.0]
      f_depends: [v_x, v_y, v_z]
      f_lipschitz: [0.5]
      g_min: [0.5, -0.3, -0.3,   -0.3, 0.5, -0.3,   -0.3, -0.3, 0.5]
      g_max: [1.5, 0.3, 0.3,     0.3, 1.5, 0.3,     0.3, 0.3, 1.5]
      g_lipschitz: [0.0]
      noise: [1.0]
      delay: 0.2
      delay_tolerance: 0.04

    estimator: {window: 0.2, max_delay: 0.5, max_acceleration: 6.0}

    # A vehicle that is sent zero acceleration keeps moving. So if the state is lost, the filter
    # brakes for at most this many seconds, and then leaves the vehicle to the autopilot's failsafe.
    fallback: {blind_for: 3.0}
