"""One line for whatever an encoder's libraries raise, which have many classes of error."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from semitext.runtime.errors import InputError


class Unusable(InputError):
    """An error that is in its final words."""


@contextmanager
def reported(name: str, folder: Path) -> Iterator[None]:
    try:
        yield
    except (Unusable, MemoryError):
        raise
    except Exception as error:
        cure = (
            "mend its files"
            if name == str(folder)
            else f"delete {folder.parent.parent} to download it again"
        )
        raise Unusable(
            f"The encoder {name} cannot be run ({first_line(error)}); {cure}, or choose another."
        ) from error


def no_such_encoder(name: str) -> Unusable:
    return Unusable(
        f"There is no encoder {name!r}; name auto, e5, multilingual, minilm, a folder, or a model "
        "on the Hugging Face hub that you have access to."
    )


def first_line(error: BaseException) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0][:200].rstrip(". ")
