"""Pretrained encoders, which turn texts into vectors. Their libraries are imported on first use."""

from semitext.text.encoders.encoder import Encoder, EncoderChoice
from semitext.text.encoders.opening import open_encoder

__all__ = ["Encoder", "EncoderChoice", "open_encoder"]
