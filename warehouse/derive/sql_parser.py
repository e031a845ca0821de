"""What a SELECT reads, as DuckDB's own parser sees it."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from solarlake.warehouse.store.duck import Connection

Node = dict[str, Any]


class SqlError(Exception):
    """What is wrong with a statement, and on which line, counted from 1."""

    def __init__(self, message: str, line: int) -> None:
        super().__init__(message)
        self.line = line


@dataclass(frozen=True)
class Mention:
    """A name in a statement, in lower case, with its schema if it gives one."""

    name: str
    line: int
    schema: str = ""


@dataclass(frozen=True)
class Select:
    tables: tuple[Mention, ...]  # those that it reads, but for its own WITH clauses
    table_functions: tuple[Mention, ...]
    #: For each window function, the columns of its PARTITION BY.
    partitions: tuple[frozenset[str], ...]

    @property
    def reads(self) -> tuple[str, ...]:
        return tuple(sorted({table.name for table in self.tables}))


def parse_select(db: Connection, sql: str) -> Select:
    """Raises SqlError unless `sql` is exactly one SELECT. Nothing is run."""
    call = "SELECT json_serialize_sql(?::VARCHAR, skip_null := true, skip_empty := true)"
    tree = json.loads(db.execute(call, [sql]).fetchall()[0][0])
    if tree["error"] and tree["error_type"] == "parser":
        raise SqlError(f"{tree['error_message']}.", line_at(sql, tree.get("position")))
    if tree["error"] or len(tree["statements"]) != 1:
        raise SqlError("It must be one SELECT. A PIVOT must list its values, with IN (…).", line_at(sql, None))

    tables, functions, partitions = [], [], []
    for node, own_names in _nodes(tree["statements"], frozenset()):
        if node.get("type") == "BASE_TABLE":
            *schema, name = (part.lower() for part in node["qualified_name"]["path"])
            if schema or name not in own_names:
                tables.append(Mention(name, line_at(sql, node.get("query_location")), ".".join(schema)))
        elif node.get("type") == "TABLE_FUNCTION":
            name = node["function"]["function_name"].lower()
            functions.append(Mention(name, line_at(sql, node.get("query_location"))))
        elif node.get("class") == "WINDOW":
            columns = (each["column_names"][-1] for each in node.get("partitions", []) if "column_names" in each)
            partitions.append(frozenset(columns))
    return Select(tuple(tables), tuple(functions), tuple(partitions))


def _nodes(tree: object, own_names: frozenset[str]) -> Iterator[tuple[Node, frozenset[str]]]:
    """Every node, with the names that WITH clauses have defined where it stands.

    A clause sees only those before it, so `WITH daily AS (FROM daily)` reads the table. A recursive one sees itself.
    """
    if isinstance(tree, list):
        for item in tree:
            yield from _nodes(item, own_names)
    elif isinstance(tree, dict):
        for clause in tree.get("cte_map", {}).get("map", []):
            yield from _nodes(clause["value"], own_names)
            own_names |= {clause["key"].lower()}
        yield tree, own_names
        for key, child in tree.items():
            recurs = tree.get("type") == "RECURSIVE_CTE_NODE" and key == "right"
            if key != "cte_map":
                yield from _nodes(child, own_names | {tree["cte_name"].lower()} if recurs else own_names)


def line_at(sql: str, byte: int | str | None) -> int:
    """The line of a position that DuckDB reports. Where it reports none, the first line after the opening comment."""
    text = sql.encode()
    if byte is not None and 0 <= int(byte) <= len(text):
        return text[: int(byte)].rstrip(b"\n" if int(byte) == len(text) else b"").count(b"\n") + 1
    preamble = takewhile(lambda line: not line.strip() or line.lstrip().startswith("--"), sql.splitlines()[:-1])
    return len(list(preamble)) + 1


def opening_comment(sql: str) -> str:
    """The text of the `--` lines, or of the `/* */` comment, that a file begins with."""
    text = sql.lstrip()
    if text.startswith("/*"):
        return text[2:].partition("*/")[0].strip()
    lines = takewhile(lambda line: line.startswith("--"), text.splitlines())
    return "\n".join(line.removeprefix("--").removeprefix(" ") for line in lines)
