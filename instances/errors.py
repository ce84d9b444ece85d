"""The errors that exactcp raises for input it cannot take."""


class InputError(ValueError):
    """The data or an option is unusable. The message names the cause."""


class TooLargeError(InputError):
    """The input is past a stated limit, or a model would not fit in memory."""


def check_choice(option: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a value that is none of the choices."""
    if value not in choices:
        raise InputError(f"{option} must be one of {', '.join(choices)}, not {value!r}")
