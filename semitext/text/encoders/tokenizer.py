"""An encoder's `tokenizer.json`, under the `tokenizers` library before or after its 1.0."""

import json
from pathlib import Path
from typing import Any

from semitext.text.encoders.settings import read_json
from semitext.text.strings import well_formed

# Only the start of a text is read, so a huge one need not be split to its end.
_MOST_CHARACTERS_A_TOKEN = 100


class Tokenizer:
    def __init__(self, path: Path, max_tokens: int) -> None:
        import tokenizers

        # The file's format is the same in all versions, which the setters are not.
        settings = json.loads(path.read_bytes() if path.suffix == ".json" else _word_pieces(path))
        settings["padding"] = None
        settings["truncation"] = {
            "direction": "Right",
            "max_length": max_tokens,
            "strategy": "LongestFirst",
            "stride": 0,
        }
        loaded: Any = tokenizers.Tokenizer.from_str(json.dumps(settings))
        self._tokenizer = loaded.compile() if hasattr(loaded, "compile") else loaded
        self._max_characters = max_tokens * _MOST_CHARACTERS_A_TOKEN
        model = settings["model"]
        self.size = len(model["vocab"])
        unknown = model.get("unk_token")
        self.unknown = self._tokenizer.token_to_id(unknown) if unknown else model.get("unk_id")

    def ids(self, text: str, special_tokens: bool = True) -> list[int]:
        text = well_formed(text[: self._max_characters])
        return self._tokenizer.encode(text, add_special_tokens=special_tokens).ids

    def length_as_start(self, text: str) -> int:
        """The tokens that this start of a text takes, with the special ones that come before it."""
        ids, plain = self.ids(text), self.ids(text, special_tokens=False)
        return len(ids) - (ids[-1:] != plain[-1:])


def _word_pieces(path: Path) -> str:
    """The `tokenizer.json` of an older BERT, which has only a `vocab.txt`."""
    config = read_json(path.with_name("tokenizer_config.json"))
    pieces = path.read_text("utf-8").removesuffix("\n").split("\n")
    ids = {piece: number for number, piece in enumerate(pieces)}
    special = [piece for piece in ("[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]") if piece in ids]
    as_written = dict.fromkeys(("single_word", "lstrip", "rstrip", "normalized"), False)
    settings = {
        "version": "1.0",
        "added_tokens": [
            {"id": ids[piece], "content": piece, "special": True, **as_written} for piece in special
        ],
        "normalizer": {
            "type": "BertNormalizer",
            "clean_text": True,
            "handle_chinese_chars": config.get("tokenize_chinese_chars", True),
            "strip_accents": config.get("strip_accents"),
            "lowercase": config.get("do_lower_case", True),
        },
        "pre_tokenizer": {"type": "BertPreTokenizer"},
        "post_processor": {
            "type": "BertProcessing",
            "cls": ["[CLS]", ids["[CLS]"]],
            "sep": ["[SEP]", ids["[SEP]"]],
        },
        "decoder": None,
        "model": {
            "type": "WordPiece",
            "unk_token": "[UNK]",
            "continuing_subword_prefix": "##",
            "max_input_chars_per_word": 100,
            "vocab": ids,
        },
    }
    return json.dumps(settings)
