"""Where the example programs are."""

from pathlib import Path


def examples_folder() -> Path:
    """A wheel carries the examples inside the package, and a checkout beside it."""
    package = Path(__file__).parents[1]
    return next(filter(Path.is_dir, (package / "examples", package.parent / "examples")))
