"""What a circuit can start from: nothing, a motif, or an experiment of the gallery."""

from collections.abc import Mapping
from typing import Any

from ...machine.caching import cached_property
from ...network import Network
from ..base import Experiment, built, call_of, settings_of, title_of, varied
from ..gallery_menu import gallery_menu
from ..setting_text import as_text, parse
from .motifs import MOTIFS

NOTHING = "nothing"


def titles_of_starts() -> dict[str, str]:
    """Return the title of each start, by its name in a link. The first is the default."""
    titles = {name: title for name, (title, _) in MOTIFS.items()} | {NOTHING: "Nothing"}
    return titles | {name: f"Gallery: {title_of(each)}" for name, each in gallery_menu().items()}


class Start:
    """One start, with the texts of any settings that differ from the gallery's own."""

    def __init__(self, name: str, texts: Mapping[str, str] | None = None) -> None:
        self.name, self.texts = name, dict(texts or {})
        self.experiment: Experiment | None = MOTIFS[name][1]() if name in MOTIFS else None
        if name not in (NOTHING, *MOTIFS):
            settings = settings_of(usual := gallery_menu()[name])
            values = {key: parse(key, settings[key], text) for key, text in self.texts.items()}
            self.experiment = varied(usual, values)

    def settings(self) -> dict[str, Any]:
        """Return the declarations of the settings that a link may give it."""
        return settings_of(self.experiment) if self.experiment else {}

    def with_values(self, values: Mapping[str, Any]) -> "Start":
        """Return the same start with these settings."""
        return Start(self.name, {k: as_text(v, self.settings()[k]) for k, v in values.items()})

    @cached_property
    def network(self) -> Network | None:
        """Its network, which is never run or changed."""
        return built(self.experiment) if self.experiment else None

    def code(self) -> str:
        """Return the code that builds the network of an experiment of the gallery."""
        assert self.experiment
        return f"sp.gallery.{call_of(self.experiment)}.network()"
