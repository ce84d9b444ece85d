"""The errors that exactcp raises for input it cannot take."""


class InputError(ValueError):
    """The data or an option is unusable. The message names the cause."""


class TooLargeError(InputError):
    """The input is past a stated limit, or a model would not fit in memory."""


def check_choice(option: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a value that is none of the choices."""
    if value not in choices:
        raise InputError(f"{option} must be one of {', '.join(choices)}, not {value!r}")


class InfeasibleError(InputError):
    """Side constraints contradict one another, where no Result can say so."""


class MissingExtraError(InputError, ImportError):
    """An optional dependency is not installed."""

    def __init__(self, needed: str, extra: str = "") -> None:
        command = f'pip install ".[{extra}]" in a clone of exactcp'
        super().__init__(
            f"this needs {needed}, from the extra exactcp[{extra}]; install it with {command}" if extra else needed
        )
