# A Crazyflie that is commanded by roll and pitch in degrees, modelled in the horizontal plane.
# It is an example of `cmd.kind: direct`, and suits the NanoBench recordings. Add a 2-D fence.
/**:
  ros__parameters:
    cmd: {kind: direct, type: Float64MultiArray}
    state: {type: JointState, names: [px, py]}
    limits:
      lower: [-30.0, -30.0]
      upper: [30.0, 30.0]
    model:  # Each degree of pitch gives about -0.17 m/s² along x, and each of roll the same along y.
      f_min: [-2.0]
      f_max: [2.0]
      f_depends: [v_px, v_py]
      f_lipschitz: [0.6]
      g_min: [-0.08, -0.3,   -0.3, -0.08]
      g_max: [0.08, -0.05,   -0.05, 0.08]
      g_lipschitz: [0.0]
      noise: [0.4]
      delay_tolerance: 0.02
    estimator: {window: 0.1, max_delay: 0.25}
    filter: {braking: 2.0, lag: 0.5, horizon: 0.4}
