"""What was mended in a home. It waits in a file until a command has said it, as the mender may have no terminal."""

from solarlake.warehouse.store.files import write_atomically
from solarlake.warehouse.store.home import Home


def waiting_notices(home: Home) -> list[str]:
    try:
        return home.notices.read_text(encoding="utf-8", errors="replace").splitlines()
    except FileNotFoundError:
        return []


def leave_notice(home: Home, notice: str) -> None:
    notices = dict.fromkeys([*waiting_notices(home), " ".join(notice.splitlines())])
    home.store.mkdir(parents=True, exist_ok=True)
    write_atomically(home.notices, "\n".join(notices).encode(errors="replace"))


def take_notices(home: Home) -> list[str]:
    """Return the waiting notices and clear them. The caller must hold the store, and show them."""
    if notices := waiting_notices(home):
        home.notices.unlink()
    return notices
