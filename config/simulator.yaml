# The simulated vehicle. The estimator and the filter are never given this file.
/**:
  ros__parameters:
    sim:
      mass: 1.25
      inertia: 0.03
      rate: 200.0
      delay: 0.0
      position_noise: 0.002
      velocity_noise: 0.01
      acceleration_noise: 0.05
      failure: {time: -1.0, rotor: 1, loss: 0.3}  # A time of 0 or more weakens that rotor.
