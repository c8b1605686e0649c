"""Write a file for the user to edit, and never over one of theirs."""

from pathlib import Path

from bridge.cli.terminal import Status, fail


def create(path: Path, text: str) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        fail(Status.FAILED, f"{path} exists already, and is left as it is. Choose another name")
    except OSError as error:
        fail(Status.FAILED, f"cannot write {path}: {error.strerror}")
