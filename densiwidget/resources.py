"""The files that ship beside the code: the views in js/ and the notebooks in notebooks/."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def resource(name: str) -> Path:
    """Find a shipped file or folder by its path in the repository.

    A wheel carries these inside the package; in a checkout they lie beside it.

    Raises
    ------
    FileNotFoundError
        If it is in neither place.

    Examples
    --------
    >>> resource("notebooks/tour.ipynb").is_file()
    True
    """
    for home in (_PACKAGE, _PACKAGE.parent):
        if (home / name).exists():
            return home / name
    raise FileNotFoundError(
        f"{name} is missing from the installation at {_PACKAGE}. Reinstall densiwidget."
    )
