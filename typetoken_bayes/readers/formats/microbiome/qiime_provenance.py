"""What a QIIME 2 artifact records of the steps that made it."""

import re

from typetoken_bayes.readers.opening.archives import Archive

_DENOISERS = {"dada2", "deblur"}
_SUBSAMPLERS = {"rarefy", "resample"}


def was_denoised(steps: set[tuple[str, str]]) -> bool:
    return any(plugin in _DENOISERS and action.startswith("denoise") for plugin, action in steps)


def was_rarefied(steps: set[tuple[str, str]]) -> bool:
    """Only a table can be rarefied, and a denoiser takes reads, so this came after any denoising."""
    return any(action in _SUBSAMPLERS for _, action in steps)


def steps_in(archive: Archive) -> set[tuple[str, str]]:
    """The plugin and the action of each. Both stand at the top of their file."""
    steps = set()
    for name in archive.names:
        if name.endswith("/action/action.yaml"):
            text = next(archive.blocks(name), b"").decode("utf-8", "replace")
            plugin = re.search(r"^\s+plugin:.*?([\w-]+)\W*$", text, re.MULTILINE)
            action = re.search(r"^[ \t]+action:[ \t]*(\w+)", text, re.MULTILINE)
            if plugin and action:
                steps.add((plugin[1], action[1]))
    return steps
