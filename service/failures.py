"""The cause and the remedy of each failure that is not a fault in the program."""

import errno

from gridwright.simulate.errors import InputError

_EXTRAS = {
    **dict.fromkeys(("dvc", "mlflow", "optuna", "simbench", "sklearn", "torch"), "train"),
    **dict.fromkeys(("dask", "distributed"), "cluster"),
}
_REMEDIES = {
    errno.ENOENT: "Check the path.",
    errno.EACCES: "Check its permissions, or choose another place.",
    errno.EROFS: "Choose a place that can be written.",
    errno.ENOSPC: "Free some space, or choose another place.",
    errno.EISDIR: "Name a file, not a folder.",
    errno.ENOTDIR: "A part of that path is a file. Choose another place.",
    errno.EEXIST: "A file stands where a folder is needed. Choose another place.",
}


def explanation(error: BaseException) -> str | None:
    """What to tell the user, or None if the error is ours."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, ModuleNotFoundError):
        library = (error.name or "").partition(".")[0]
        if library in _EXTRAS:
            return (
                f"This needs {library}, which the base install leaves out. Add it with: "
                f"pip install 'gridwright[{_EXTRAS[library]}]'"
            )
    if isinstance(error, OSError):
        path = error.filename2 or error.filename
        remedy = _REMEDIES.get(error.errno or 0, "Put that right, and run the command again.")
        return f"{f'{path}: ' if path else ''}{error.strerror or error}. {remedy}"
    if isinstance(error, MemoryError):
        return "There is not enough memory. Shorten the span with `period`, or use a longer step."
    return None
