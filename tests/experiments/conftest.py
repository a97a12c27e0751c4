from dataclasses import replace

import pooch
import pytest


@pytest.fixture(autouse=True)
def _loopback_only(monkeypatch):
    """A missing archive must fail its test, and not start a download."""
    retrieve = pooch.retrieve

    def guarded(url, *arguments, **keywords):
        if not url.startswith("http://127.0.0.1:"):
            pytest.fail(f"A test tried to download {url}")
        return retrieve(url, *arguments, **keywords)

    monkeypatch.setattr(pooch, "retrieve", guarded)


@pytest.fixture
def shortened(request):
    """One of the shipped configs, with fewer trials, methods or points."""
    from semitext.experiments.config import read_config

    def shortened(name, trials, methods, **axes):
        config = read_config(request.config.rootpath / "configs" / f"{name}.toml")
        kept = [
            replace(m, trials=trials, published=[]) for m in config.methods if m.name in methods
        ]
        assert len(kept) == len(methods)
        return replace(config, methods=kept, **axes)

    return shortened
