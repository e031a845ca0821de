"""Reads and checks the analysts' own SQL in a home's `models/`. It touches no data, and changes no file."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from solarlake.warehouse.declarations import Column, Declaration
from solarlake.warehouse.derive.sql_parser import Select, SqlError, line_at, opening_comment, parse_select
from solarlake.warehouse.store.catalogue import Entry
from solarlake.warehouse.store.duck import Connection, connect, identifier
from solarlake.warehouse.store.home import Home

#: The table functions that only make rows. Any other might reach a file, or a table that the parser cannot see.
_HARMLESS_FUNCTIONS = ("range", "generate_series", "unnest", "json_each", "json_tree")
_VALID_NAME = re.compile(r"[a-z][a-z0-9_]*")


@dataclass(frozen=True)
class AnalystTable:
    """A file whose SELECT is sound as far as can be told without running it."""

    file: str  # from the home: models/NAME.sql
    sql: str
    reads: tuple[str, ...]
    declaration: Declaration

    @property
    def name(self) -> str:
        return self.declaration.name

    @property
    def entry(self) -> Entry:
        # Stored apart from ours, so that a later release may take the name.
        return Entry(self.declaration, stored_as=self.file)


@dataclass(frozen=True)
class Broken:
    """Why a file gives no table."""

    file: str
    line: int
    cause: str


@dataclass
class AnalystFiles:
    tables: list[AnalystTable] = field(default_factory=list)  # each comes after those that it reads
    broken: list[Broken] = field(default_factory=list)


@dataclass(frozen=True)
class _Parsed:
    file: str
    sql: str
    select: Select


def read_analyst_files(home: Home, public: Sequence[Entry], taken: Collection[str]) -> AnalystFiles:
    """`public` are the tables that they may read, and `taken` the names that they may not have."""
    found, paths = AnalystFiles(), home.model_files()
    if not paths:
        return found
    ours = {entry.name: entry.declaration for entry in public}
    names = [path.stem.lower() for path in paths]
    waiting: dict[str, _Parsed] = {}
    with connect() as db:
        lock_down(db)
        for name, path in zip(names, paths, strict=True):
            file = f"{home.models.name}/{path.name}".encode(errors="replace").decode()
            try:
                _check_name(name, taken, is_repeated=names.count(name) > 1)
                sql = _text_of(path)
                select = parse_select(db, sql)
                _check_inputs(select, {*ours, *names})
                waiting[name] = _Parsed(file, sql, select)
            except SqlError as error:
                found.broken.append(Broken(file, error.line, str(error)))

        known = dict(ours)
        while ready := [name for name, each in waiting.items() if waiting.keys().isdisjoint(each.select.reads)]:
            for name in ready:
                parsed = waiting.pop(name)
                try:
                    known[name] = _declaration(db, name, parsed, known)
                    found.tables.append(AnalystTable(parsed.file, parsed.sql, parsed.select.reads, known[name]))
                except SqlError as error:
                    found.broken.append(Broken(parsed.file, error.line, str(error)))
    found.broken += [_circular(name, waiting) for name in waiting]
    return found


def lock_down(db: Connection) -> None:
    """From here on the connection reaches no file that it has not been allowed, and its errors say where they are."""
    db.execute("SET errors_as_json = true; SET enable_external_access = false; SET lock_configuration = true")


def create_table(db: Connection, target: str, sql: str, with_rows: bool = True) -> None:
    """Put a SELECT's result, or only its columns, in a table. Raises SqlError with the line of the fault."""
    prefix = f"CREATE TABLE {target} AS " if with_rows else f"CREATE TABLE {target} AS FROM ("
    try:
        # The line end closes any last comment.
        db.execute(prefix + sql if with_rows else f"{prefix}{_without_last_semicolon(sql)}\n) LIMIT 0")
    except (duckdb.IOException, duckdb.InterruptException):
        raise  # no fault of the text
    except duckdb.Error as error:
        message, position = str(error), None
        if (opening := message.find('{"exception_type"')) >= 0:
            details = json.loads(message[opening:])
            message = details["exception_message"]
            position = int(details["position"]) - len(prefix.encode()) if "position" in details else None
        raise SqlError(" ".join(message.split())[:400].rstrip(".!") + ".", line_at(sql, position)) from None


def _without_last_semicolon(sql: str) -> str:
    text = sql.encode()
    ends = [position for position, _ in duckdb.tokenize(sql) if text[position : position + 1] == b";"]
    return text[: ends[0]].decode() if ends else sql


def _check_name(name: str, taken: Collection[str], is_repeated: bool) -> None:
    if not _VALID_NAME.fullmatch(name):
        raise SqlError("A table's name must be a letter, then letters, digits or _. Rename the file.", 1)
    if name in taken:
        raise SqlError(
            f"This release of solarlake has the name {name} for itself, and whatever reads {name} gets solarlake's. "
            "Rename the file, and the name wherever you meant yours.",
            1,
        )
    if is_repeated:
        raise SqlError("Another file has this name in another case. Rename one.", 1)


def _text_of(path: Path) -> str:
    try:
        content = path.read_bytes()
        text = content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except OSError as error:
        raise SqlError(f"It cannot be read ({error.strerror}). Check it and its permissions.", 1) from None
    except UnicodeDecodeError as error:
        raise SqlError("It is not UTF-8 text. Save it as UTF-8.", content[: error.start].count(b"\n") + 1) from None
    return text.replace("\r\n", "\n")


def _check_inputs(select: Select, tables: Collection[str]) -> None:
    for function in select.table_functions:
        if function.name not in _HARMLESS_FUNCTIONS:
            raise SqlError(f"It calls {function.name}(), but may read only tables, and no file.", function.line)
    for table in select.tables:
        if table.name not in tables or table.schema not in ("", "main"):
            name = f"{table.schema}.{table.name}".lstrip(".")
            raise SqlError(
                f"It reads {name}, which is neither a public table nor a file in models/. "
                '`solarlake sql "SHOW TABLES"` lists the tables.',
                table.line,
            )


def _declaration(db: Connection, name: str, parsed: _Parsed, known: Mapping[str, Declaration]) -> Declaration:
    """Find a SELECT's columns, and any mistake in its names and types, by trying it on empty tables."""
    for table in parsed.select.tables:
        if table.name not in known:
            raise SqlError(f"It reads {table.name}, which is broken. Mend that first.", table.line)
        columns = ", ".join(f"{identifier(each.name)} {each.type}" for each in known[table.name].columns)
        db.execute(f"CREATE TABLE IF NOT EXISTS {identifier(table.name)} ({columns})")
    create_table(db, identifier(name), parsed.sql, with_rows=False)
    described = db.execute(f"DESCRIBE {identifier(name)}").fetchall()
    description = " ".join(opening_comment(parsed.sql).split()) or f"Defined in {parsed.file}."
    return Declaration(name, description, tuple(Column(row[0], row[1], may_be_null=True) for row in described))


def _circular(name: str, waiting: Mapping[str, _Parsed]) -> Broken:
    """For a file that is in a circle of files that read each other, or that reads one that is."""
    path = [name]
    while path.count(path[-1]) < 2:
        path.append(next(each for each in waiting[path[-1]].select.reads if each in waiting))
    line = next(table.line for table in waiting[name].select.tables if table.name == path[1])
    return Broken(waiting[name].file, line, f"It is circular: {' reads '.join(path)}. Break the circle.")
