"""From what a user names or passes to an `Encoder` that is pinned for good."""

import logging
import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from semitext.runtime.errors import InputError
from semitext.text.encoders import files, hub, own_object
from semitext.text.encoders.encoder import (
    AUTO,
    OBJECT,
    Encoder,
    EncoderChoice,
    holding,
    require_extra,
    trial_vector,
)
from semitext.text.encoders.errors import no_such_encoder, reported
from semitext.text.encoders.language import share_not_english
from semitext.text.encoders.planning import holds_weights, planned
from semitext.text.encoders.presets import PRESETS

# English corpora measure up to 0.01, and up to 0.07 if only the first word of each text is kept.
_MOSTLY_ENGLISH = 0.1
# Languages that an encoder knows measure up to about 0.25, and others from 0.5.
_UNFAMILIAR = 0.4
_HUB_NAME = re.compile(r"(\w[\w.-]*/)?\w[\w.-]*", re.ASCII)

_notes = logging.getLogger("semitext")


def open_encoder(given: EncoderChoice, texts: Sequence[str] | None = None) -> Encoder:
    """For a preset, a name on the hub, a folder, or an object with `encode(list_of_texts)`.

    "auto" chooses a preset from `texts`, which may be a sample. Without them, it gives an
    `Encoder` that has still to choose: open that again with the texts. Any other is left as it is.
    A preset is not downloaded before it is needed, or before `Encoder.check_runs`.
    """
    if isinstance(given, Encoder):
        encoder = given
    elif isinstance(given, str) and given in PRESETS and not _is_shadowed(given):
        encoder = PRESETS[given]
    elif isinstance(given, str | os.PathLike):
        encoder = _named(given)
    elif own_object.can_encode(given):
        probe = own_object.probe(given)
        kind, numbers = type(given).__name__, tuple(probe.ravel().tolist())
        encoder = holding(Encoder(kind, OBJECT, dimensions=probe.shape[1], probe=numbers), given)
    else:
        raise InputError(
            'encoder must be "auto", "e5", "multilingual", "minilm", a name on the Hugging Face '
            f"hub, a folder, or an object with encode(list_of_texts); got a {type(given).__name__}."
        )
    encoder.check_available()
    return _suited_to(texts) if encoder.runtime == AUTO and texts is not None else encoder


def _is_shadowed(name: str) -> bool:
    """A folder with an encoder keeps a name that became a preset's only after release 0.2."""
    return name != "minilm" and Path(name).is_dir() and holds_weights(files.in_folder(Path(name)))


def _suited_to(texts: Sequence[str]) -> Encoder:
    share = share_not_english(texts)
    if share < _MOSTLY_ENGLISH:
        preset, reason = "e5", "the texts are in English"
    else:
        preset, reason = "multilingual", f"about {share:.0%} of the texts are not in English"
    _notes.info(f"Chose the encoder {preset} ({PRESETS[preset].name}), because {reason}.")
    return PRESETS[preset]


def _named(given: str | os.PathLike[str]) -> Encoder:
    name = os.fspath(given)
    folder = Path(os.path.expanduser(name))  # noqa: PTH111 (it leaves an unknown user alone)
    if name and folder.is_dir():
        folder = folder.resolve()
        encoder = planned(str(folder), "", files.in_folder(folder))
        with reported(encoder.name, folder):
            fingerprint = files.fingerprint(folder, encoder.files)
        return _tried(replace(encoder, revision=fingerprint))
    if isinstance(given, str) and _HUB_NAME.fullmatch(name) and not folder.exists():
        require_extra("huggingface_hub")
        encoder = _tried(planned(name, *hub.listing(name)))
        hub.record_as_main(name, encoder.revision)
        return encoder
    raise no_such_encoder(name)


def _tried(encoder: Encoder) -> Encoder:
    encoder.check_available()
    return replace(encoder, dimensions=len(trial_vector(encoder)))


def if_it_knows(encoder: Encoder | None, texts: list[str]) -> Encoder | None:
    """The encoder, unless the texts are in a language that it lacks. It would then do harm.

    This is where "auto" meets the texts, and so becomes the preset that suits them.
    """
    encoder = encoder and open_encoder(encoder, texts)
    if encoder is None or encoder.unfamiliarity(texts) < _UNFAMILIAR:
        return encoder
    is_multilingual = encoder.name == PRESETS["multilingual"].name
    example = " from the Hugging Face hub" if is_multilingual else ', such as "multilingual"'
    warnings.warn(
        f"The encoder {encoder.name} does not know most words of these texts, so it is left out. "
        f"Try one for their language{example}.",
        stacklevel=2,
    )
    return None
