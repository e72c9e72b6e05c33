# The simulated multirotor. The estimator and the filter are never given this file.
/**:
  ros__parameters:
    sim:
      autopilot: px4
      rate: 50.0
      position_noise: 0.01
      velocity_noise: 0.03
      gusts: 0.3
