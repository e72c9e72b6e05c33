# The site of a simulated multirotor that is given no fence: 30 by 20 m, 8 m high, with a mast.
/**:
  ros__parameters:
    fence:
      margin: 0.5
      zones: [field, mast]
      field: {shape: box, keep: in, min: [-15.0, -10.0, 0.0], max: [15.0, 10.0, 8.0]}
      mast: {shape: cylinder, keep: out, center: [7.0, 3.0], radius: 1.0}
