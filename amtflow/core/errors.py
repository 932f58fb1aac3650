"""One family of errors. A message is one line that names the file or key, the cause and the remedy."""


class AmtflowError(Exception):
    """Anything that the user can put right."""


class InputError(AmtflowError):
    """One input cannot be used. The other inputs go on, and the exit status is 1."""


class ConfigError(AmtflowError):
    """The call or its configuration is wrong. Nothing runs, and the exit status is 2."""


def describe(error: BaseException, subject: object) -> str:
    """Return one line on why `subject` failed, whatever was raised."""
    if isinstance(error, AmtflowError):
        text = str(error)
    elif isinstance(error, OSError) and error.strerror:
        text = f"{error.filename or subject}: {error.strerror}."
    else:
        text = f"{type(error).__name__}: {error}"
    text = " ".join(text.splitlines())
    return text if str(subject) in text else f"{subject}: {text}"
