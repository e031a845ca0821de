"""A program written against a release keeps working in every later one.

Each file in `surface/` lists what one release added, and never changes once it is released.
"""

import dataclasses
import inspect
import typing
from pathlib import Path

import pydantic
import typer

import solarlake
from solarlake import cli
from solarlake.definitions import defs
from solarlake.warehouse.settings import Settings


def python_names():
    for name in solarlake.__all__:
        found = getattr(solarlake, name)
        yield f"python {name}"
        if dataclasses.is_dataclass(found):
            yield from (f"python {name}.{field.name} is field {n}" for n, field in enumerate(dataclasses.fields(found)))
            yield from (f"python {name}.{each}" for each, value in vars(found).items() if isinstance(value, property))
        elif inspect.isfunction(found):
            for n, each in enumerate(inspect.signature(found).parameters.values()):
                default = "" if each.default is each.empty else f"={each.default!r}"
                yield f"python {name}({each.name}{default})" + ("" if each.kind is each.KEYWORD_ONLY else f" at {n}")


def commands():
    program = typer.main.get_command(cli.app)
    for name, command in {"solarlake": program, **program.commands}.items():
        yield f"command {name}"
        yield from (f"command {name} {option}" for each in command.params for option in each.opts)


def settings(section=Settings, prefix=""):
    def sections_in(annotation):
        if inspect.isclass(annotation) and issubclass(annotation, pydantic.BaseModel):
            yield annotation
        for inner in typing.get_args(annotation):
            yield from sections_in(inner)

    for name, field in section.model_fields.items():
        yield f"setting {prefix}{name}"
        for inner in sections_in(field.annotation):
            yield from settings(inner, f"{prefix}{name}.")


def dagster_names():
    graph = defs.resolve_asset_graph()
    public = [key for key in graph.get_all_asset_keys() if key.path[0] != "internal"]
    yield from (f"asset {key.to_user_string()}" for key in public)
    yield from (f"check {key.to_user_string()}" for key in graph.asset_check_keys if key.asset_key in public)
    for kind in ("job", "schedule", "sensor"):
        yield from (f"{kind} {each.name}" for each in getattr(defs, f"{kind}s"))


def columns(lake):
    sql = "SELECT table_name, column_name, data_type FROM duckdb_columns() WHERE schema_name = 'main' AND NOT internal"
    return (f"column {table}.{column} {kind}" for table, column, kind in lake.rows(sql))


def surface(lake):
    return {*python_names(), *commands(), *settings(), *dagster_names(), *columns(lake)}


def test_the_public_surface_only_grows_and_only_on_purpose(demo):
    releases = (Path(__file__).parent / "surface").glob("*.txt")
    promised, present = {line for file in releases for line in file.read_text().splitlines()}, surface(demo)
    assert not promised - present, "These were promised, and are gone or changed."
    assert not present - promised, "These are new. If they are to be public for good, list them in surface/."
