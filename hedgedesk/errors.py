"""The errors that users meet. Each message says what is wrong, where, and what to do next."""


class InputError(ValueError):
    """A file, a setting or a series cannot be used as given."""


class FitError(InputError):
    """The data are valid, but this model found no usable estimate on them."""
