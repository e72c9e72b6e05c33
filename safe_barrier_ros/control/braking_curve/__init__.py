"""The default laws for inputs that are not setpoints, which follow a braking curve."""
