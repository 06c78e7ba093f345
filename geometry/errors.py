"""The errors that reach a user as one message, without a traceback."""


class ScaleplateError(Exception):
    """A run could not finish. The command line exits with status 1."""


class InputError(ScaleplateError, ValueError):
    """The input is wrong or past a limit. The command line exits with status 2."""


class MeshError(ScaleplateError):
    """Gmsh could not be loaded, or gave a mesh that cannot be used."""
