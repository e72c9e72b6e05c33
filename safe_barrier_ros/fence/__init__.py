"""The safe set: zones to stay inside, and zones to keep out of, such as static obstacles.

The control law sees only planes. A `zone.Zone` gives those around a point or a path, and a
`fence.Fence` collects them from all of its zones. The shapes are in `flat`, `curved` and `prism`,
and `union` joins several. Obstacles that move are in `traffic`.

A new shape is a subclass of `Zone`. List it in `settings.zones._SHAPES`, and add its name and its
constructor's arguments to `settings.parameters.fence.ZoneKeys`.
"""
