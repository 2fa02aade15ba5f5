"""The examples that ship with Bondline."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    text: str

    @property
    def analysis(self) -> str:
        return str(tomllib.loads(self.text).get("analysis", "reliability"))

    @property
    def model(self) -> dict[str, Any]:
        return dict(tomllib.loads(self.text).get("model", {}))

    @property
    def summary(self) -> str:
        """The first sentence of its opening comment."""
        comment = " ".join(re.findall(r"(?m)^# ?(.*)", self.text.partition("\nname")[0]))
        return re.split(r"(?<=[.?])\s|:\s+(?=[A-Z]|$)", comment)[0].rstrip(":")

    def files(self) -> dict[str, bytes]:
        """The study, and each shipped file that it names, in a key or in a comment."""
        words = set(re.findall(r"\w+", self.text))
        made = {}
        if "synthetic_vehicles" in words:
            from . import synthetic_vehicles

            made = synthetic_vehicles.files(self.name)
        return made | {
            file.name: file.read_bytes()
            for file in files(__package__).iterdir()
            if file.name == f"{self.name}.toml"
            or ("_" in (stem := file.name.partition(".")[0]) and stem in words - examples().keys())
        }


@cache
def examples() -> dict[str, Example]:
    found = {}
    for file in sorted(files(__package__).iterdir(), key=lambda file: file.name):
        if file.name.endswith(".toml"):
            name, text = file.name.removesuffix(".toml"), file.read_text(encoding="utf-8")
            if isinstance(title := tomllib.loads(text).get("name"), str):  # else it is no study
                found[name] = Example(name, title, text)
    return found
