"""What can go wrong with a user's input."""


class InputError(Exception):
    """Something that the user gave cannot be used. The message names the cause."""


class CaptureError(InputError):
    """A capture cannot be analysed."""


class Damage(Exception):
    """A file breaks off here. The frames before this point are good."""
