"""The safe set: zones to stay inside, and zones to keep out of.

The control law sees only planes. A `zone.Zone` gives those around a point or a path, and a
`fence.Fence` collects them from all of its zones. The shapes are in `flat`, `curved` and `prism`,
and `union` joins several. A new shape is a subclass of `Zone`, listed in `settings.zones`.
"""
