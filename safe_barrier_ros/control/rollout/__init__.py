"""The default law for setpoints: a reciprocal barrier on the stops of a set of models."""
