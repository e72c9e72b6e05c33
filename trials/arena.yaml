/**:
  ros__parameters:
    fence:
      margin: 0.2
      zones: [arena]
      arena: {shape: box, keep: in, min: [-5, -5, 0], max: [5, 5, 4]}
