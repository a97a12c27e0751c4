"""Pretrained encoders, which turn texts into vectors. Their libraries are imported on first use."""

from collections.abc import Callable

from semitext.text.encoders.encoder import Encoder, EncoderChoice

__all__ = ["Encoder", "EncoderChoice"]


def __getattr__(name: str) -> Callable[..., Encoder]:
    """A release documented `open_encoder` here. A words-only model should not wait for it."""
    if name != "open_encoder":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from semitext.text.encoders.opening import open_encoder

    return open_encoder
