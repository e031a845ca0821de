"""A home that a test can fill and query."""

import shutil

import solarlake


class Lake:
    """A home, and a folder beside it for the files that a test writes."""

    def __init__(self, folder):
        self.home, self.files = folder / "home", folder / "files"
        self.home.mkdir(parents=True, exist_ok=True)
        self.files.mkdir(exist_ok=True)

    def write(self, name, content):
        path = self.files / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def configure(self, toml):
        (self.home / "solarlake.toml").write_text(toml, encoding="utf-8")

    def run(self, *paths):
        return solarlake.run(paths, home=self.home)

    def query(self, sql, *parameters):
        return solarlake.query(sql, parameters, home=self.home)

    def rows(self, sql, *parameters):
        return self.query(sql, *parameters).rows()

    def value(self, sql, *parameters):
        return self.query(sql, *parameters).item()

    def tables(self, without=()):
        names = [name for name in self.query("SHOW TABLES")["name"] if name not in without]
        return {name: self.rows(f"FROM {name} ORDER BY ALL") for name in names}

    def copy_to(self, folder):
        shutil.copytree(self.home, folder / "home")
        return Lake(folder)
