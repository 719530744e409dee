"""What the report page is made from, beside the results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import yaml

from nessflow.config.model import Config
from nessflow.config.shown import as_shown
from nessflow.pipeline import paths
from nessflow.storage.results import Failure, Listing, stamps_in
from nessflow.version import VERSION


@dataclass(frozen=True)
class PageSettings:
    """All of this is in the key of the page, which is written again when any of it changes."""

    folders: Sequence[Listing]
    seed: int
    config: str  # as YAML
    texts: Mapping[str, str]  # the template and the captions, by the names of their files
    version: str
    earlier: Mapping[str, str]  # the stamp of each other folder in `results_dir`, by its name
    failures: Mapping[str, Sequence[Failure]]  # by folder

    @classmethod
    def of(
        cls, config: Config, folders: Sequence[Listing], failures: Mapping[str, Sequence[Failure]]
    ) -> Self:
        """Gather them for the studies and series of a config."""
        shown = yaml.safe_dump(
            as_shown(config), sort_keys=False, allow_unicode=True, default_flow_style=None
        )
        files = sorted((paths.WORKFLOW / "report").glob("*.*"))
        texts = {path.name: path.read_text(encoding="utf-8") for path in files}
        own = [*failures, *(folder.name for folder in folders)]
        stamps = stamps_in(Path(config.results_dir).expanduser())
        earlier = {name: stamp for name, stamp in stamps.items() if name not in own}
        return cls(folders, config.seed, shown, texts, VERSION, earlier, failures)
