# A multirotor whose autopilot follows position setpoints. Add your fence in a second file.
/**:
  ros__parameters:
    cmd: {kind: position, type: PoseStamped, frame: world, timeout: 0.4}
    state: {type: Odometry, twist_frame: body, derivative: differenced, timeout: 0.5}
    limits:  # On a waypoint's coordinates, in m. The autopilot has a top speed of its own.
      lower: [-100000.0, -100000.0, -100000.0]
      upper: [100000.0, 100000.0, 100000.0]
      speed: 15.0

    model:  # As for velocities: a waypoint asks for u = 1 m/s for each metre that it is away.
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
      # The default law's prior is the diagonal of g, and the defaults of model.level.* and
      # model.vertical.*: brakes from 1 and 0.7 m/s², and a delay of up to 0.6 s.
