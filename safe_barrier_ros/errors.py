"""The errors that the package raises for a user's input."""


class SettingsError(ValueError):
    """A parameter, a parameter file or a fence file is wrong. The message names it."""


class MessageError(ValueError):
    """A message cannot be used. The text says why."""
