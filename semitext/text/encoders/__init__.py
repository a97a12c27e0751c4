"""Pretrained encoders, which turn texts into vectors. Their libraries are imported on first use."""

from semitext.text.encoders.encoder import Encoder, EncoderChoice

__all__ = ["Encoder", "EncoderChoice"]
