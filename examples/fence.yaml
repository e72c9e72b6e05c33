# A 10 m square, 4 m high, with one pillar. Load it after a UAV preset.
# The floor lies 2 m below the ground, so that the vehicle can land.
/**:
  ros__parameters:
    fence:
      zones: [arena, pillar]
      arena: {shape: box, keep: in, min: [-5, -5, -2], max: [5, 5, 4]}
      pillar: {shape: cylinder, keep: out, center: [2.0, 1.0], radius: 0.4}
