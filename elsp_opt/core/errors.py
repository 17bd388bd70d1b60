"""The errors that a user can cause. Each carries a whole message, fit to print as it is."""


class ElspError(Exception):
    """Base of every error that elsp-opt raises on purpose."""


class InputError(ElspError, ValueError):
    """A file, a value or an option is wrong."""


class NotApplicableError(InputError):
    """The method cannot honour a limit or an option, or cannot treat this kind of instance."""


class InfeasibleError(ElspError):
    """No schedule exists within the limits, or the method found none."""


class RejectedError(ElspError):
    """A method returned a schedule that the verifier rejects or that breaks a limit."""
