"""What symrisk raises and warns. A message names the value, the cause and a remedy."""


class SymriskError(ValueError):
    """Bad input. Every error that symrisk raises on purpose is one of these."""


class ParseError(SymriskError):
    """Text that cannot be read, or that has two readings."""


class ModelError(SymriskError):
    """A model that is no distribution, or that symrisk cannot represent."""


class ParameterError(SymriskError):
    """A level, a parameter or an option that is missing or outside its range."""


class DataError(SymriskError):
    """A sample or a file that cannot be used as it is."""


class LimitError(SymriskError):
    """Input past a stated limit of length, depth or size."""


class UndecidedError(SymriskError):
    """No answer could be established, so none is given."""


class SymriskWarning(UserWarning):
    """A result that stands, but deserves caution."""


def shorten(value: object, width: int = 60) -> str:
    """A value as it is quoted in a message."""
    text = str(value)
    return text if len(text) <= width else text[: width - 3] + "..."
