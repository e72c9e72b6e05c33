# The fence that the simulation uses if you give it none: 30 by 20 m, 8 m high, with a mast.
# The floor lies 2 m below the ground, so that the vehicle can land.
/**:
  ros__parameters:
    fence:
      zones: [field, mast]
      field: {shape: box, keep: in, min: [-15.0, -10.0, -2.0], max: [15.0, 10.0, 8.0]}
      mast: {shape: cylinder, keep: out, center: [7.0, 3.0], radius: 1.0}
