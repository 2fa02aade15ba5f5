"""Commands about study files."""

import sys
from contextlib import redirect_stdout
from pathlib import Path

from ..core.errors import SettingsError
from ..core.study.base import suggest
from ..core.study.schema import Study
from ..examples.catalogue import examples
from ..report.summary import table


def check_study(path: Path, overrides: list[str]) -> None:
    study = Study.from_file(path, overrides)
    if study.model and study.model.type != "thermal":
        from ..worker.submission import check_model

        with redirect_stdout(sys.stderr):
            check_model(study)
    if study.vehicle:
        from ..core.vehicle.body import read_body

        body = read_body(study.vehicle)
        print(f"{path} is valid: a vehicle of {len(body.ids):,} nodes and {len(body.times)} times")
        return
    task = study.analysis + (f" by {study.method_name}" if study.method_name else "")
    model = f"a {study.model.type} model" if study.model else "no model"
    print(
        f"{path} is valid: {task}, with {len(study.variables)} variable(s), "
        f"{len(study.limit_states)} limit state(s) and {model}"
    )


def write_example(name: str) -> None:
    known, name = examples(), name.removesuffix(".toml")
    if name == "list":
        print("\n".join(table([(example.name, example.title) for example in known.values()])))
        return
    if name not in known:
        raise SettingsError(f"there is no example {name!r}; {suggest(name, known)}")
    parts = known[name].files()
    for file, content in parts.items():
        if Path(file).exists() and (file == f"{name}.toml" or Path(file).read_bytes() != content):
            raise SettingsError(f"{file} exists already, and was left as it is")
    for file, content in parts.items():
        try:
            Path(file).write_bytes(content)
        except OSError as error:
            raise SettingsError(f"cannot write {file}: {error.strerror}") from None
    print(f"Wrote {', '.join(sorted(parts))}. Next:")
    heading = known[name].text.splitlines()[:12]
    commands = [line.removeprefix("#") for line in heading if line.startswith("#   ")]
    print("\n".join(commands or [f"   bondline run {name}.toml"]))
