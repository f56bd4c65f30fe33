"""The error for mistakes that a user can mend."""


class EmgnetError(ValueError):
    """Bad input. The message names the cause and, where there is one, the remedy."""


def newer_format(source: object, version: object, newest: int) -> EmgnetError:
    return EmgnetError(f"{source} has format {version}, but this emgnet reads up to {newest}. Upgrade emgnet.")
