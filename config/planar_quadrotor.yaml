# The paper's planar quadrotor, commanded by its two rotor thrusts at 200 Hz.
# This file does not give the vehicle's true mass or inertia. It gives only gravity, signs, what
# each term depends on, and ranges whose ends differ by a factor of 4 or more.
/**:
  ros__parameters:
    cmd: {kind: rotors, type: Float64MultiArray, timeout: 0.15}
    state:
      type: JointState
      names: [px, py, phi]
      derivative: JointState
      timeout: 0.15
    limits:
      lower: [0.0, 0.0]
      upper: [18.4, 18.4]

    model:  # The accelerations vx', vy' and omega' are f + g u. The columns of g are the thrusts.
      f_min: [-5.0, -20.0, -20.0]
      f_max: [5.0, -5.0, 20.0]
      f_depends: [v_px, v_py, v_phi]
      f_lipschitz: [0.5, 0.5, 1.0]
      g_min: [-2.0, -2.0,   0.25, 0.25,   -24.0, 2.0]
      g_max: [2.0, 2.0,     2.0, 2.0,     -2.0, 24.0]
      g_depends: [phi, phi, none]
      g_lipschitz: [1.25, 1.25, 0.0]
      # Near hover the thrust hardly varies, so the data cannot tell f from g, nor u1 from u2.
      f_rest_min: [-0.3, -10.1, -0.3]  # At rest there is gravity, and at most a breeze.
      f_rest_max: [0.3, -9.5, 0.3]
      g_imbalance: [0.2, 0.2, 1.0]  # Neither rotor is over 1.5 times as strong, until one fails.
      noise: [0.1, 0.1, 0.3]
      state_noise: [0.003, 0.003, 0.003, 0.02, 0.02, 0.02]
      delay: 0.005
      delay_tolerance: 0.006

    estimator: {window: 0.0, busy_window: 0.1, persistence: 2}

    filter:
      braking: 3.0
      lag: 0.18
      horizon: 0.15
      disturbance_time: 0.12
      warning_time: 0.2
      tilt: {limit: 0.5, lag: 0.05, horizon: 0.045}

    fence:
      margin: 0.05
      zones: [paper_circle]
      paper_circle: {shape: sphere, keep: in, center: [0.0, 0.0], radius: 0.6}
