# A fence that was drawn on a map. Load it after a UAV preset.
/**:
  ros__parameters:
    fence:
      margin: 2.0
      file: field.geojson
      origin: [47.397742, 8.545594, 488.0]  # Leave this out to use the autopilot's origin.
      projection: px4
      z_min: -3.0
      z_max: 50.0
