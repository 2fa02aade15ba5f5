"""Commands about study files."""

import sys
from contextlib import redirect_stdout
from importlib.resources import files
from pathlib import Path

from ..core.errors import SettingsError
from ..core.study.base import suggest
from ..core.study.schema import Study


def check_study(path: Path, overrides: list[str]) -> None:
    study = Study.from_file(path, overrides)
    if study.model and study.model.type != "thermal":
        from ..worker.submission import check_model

        with redirect_stdout(sys.stderr):
            check_model(study)
    task = study.analysis + ("" if study.analysis == "evaluate" else f" by {study.method.name}")
    model = f"a {study.model.type} model" if study.model else "no model"
    print(
        f"{path} is valid: {task}, with {len(study.variables)} variable(s), "
        f"{len(study.limit_states)} limit state(s) and {model}"
    )


def write_example(name: str) -> None:
    shipped = list(files("bondline.examples").iterdir())
    names = sorted(
        file.name.removesuffix(".toml")
        for file in shipped
        if file.name.endswith(".toml") and "_" not in file.name
    )
    name = name.removesuffix(".toml")
    if name not in names:
        raise SettingsError(f"there is no example {name!r}; {suggest(name, names)}")
    # An example is its study file and any file whose name begins the same, such as its table.
    parts = [file for file in shipped if file.name.startswith((f"{name}.", f"{name}_"))]
    for file in parts:
        if Path(file.name).exists():
            raise SettingsError(f"{file.name} exists already, and was left as it is")
    for file in parts:
        try:
            Path(file.name).write_bytes(file.read_bytes())
        except OSError as error:
            raise SettingsError(f"cannot write {file.name}: {error.strerror}") from None
    print(f"Wrote {', '.join(sorted(file.name for file in parts))}. Next:")
    heading = Path(f"{name}.toml").read_text(encoding="utf-8").splitlines()[:8]
    commands = [line.removeprefix("#") for line in heading if line.startswith("#   ")]
    print("\n".join(commands or [f"   bondline run {name}.toml"]))
