"""The error for mistakes that a user can mend."""


class EmgnetError(ValueError):
    """Bad input. The message names the cause and, where there is one, the remedy."""
