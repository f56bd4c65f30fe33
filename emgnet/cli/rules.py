from emgnet.cli import flags
from emgnet.errors import EmgnetError


def rules(model: flags.Model) -> None:
    """Print the fuzzy rules of an ANFIS model."""
    from emgnet.runtime.model import OnnxModel

    info = OnnxModel(model).info
    if not info.rules:
        raise EmgnetError(f"{model} was trained with {info.recipe}, and only an ANFIS has rules.")
    print("\n".join(info.rules))
