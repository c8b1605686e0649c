"""The client certificates that are trusted, and those that were refused and set aside."""

import contextlib
from pathlib import Path

from bridge.servers.opcua.security.certificate import Certificate
from bridge.servers.opcua.security.storage import store

MOST_REFUSED = 100


class Shelf:
    """A folder of certificates. It is read afresh each time, so a change needs no restart."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def files(self) -> dict[Path, Certificate]:
        """The oldest first. A file that is no certificate is passed over."""
        found = []
        with contextlib.suppress(OSError):
            for path in self.folder.iterdir():
                with contextlib.suppress(OSError, ValueError):
                    found.append((path.stat().st_mtime, path, Certificate.parse(path.read_bytes())))
        return {path: certificate for _, path, certificate in sorted(found)}

    def contents(self) -> set[bytes]:
        return {certificate.der for certificate in self.files().values()}

    def add(self, certificate: Certificate) -> None:
        store(self.folder / f"{certificate.thumbprint}.der", certificate.der)

    def remove(self, certificate: Certificate) -> None:
        for path, held in self.files().items():
            if held.der == certificate.der:
                path.unlink(missing_ok=True)


class TrustList:
    """Changing it raises OSError where the state folder cannot be written."""

    def __init__(self, folder: Path) -> None:
        self.trusted = Shelf(folder / "trusted")
        self.refused = Shelf(folder / "refused")

    def trust(self, certificate: Certificate) -> None:
        self.trusted.add(certificate)
        self.refused.remove(certificate)

    def set_aside(self, certificate: Certificate) -> None:
        held = self.refused.files()
        # A refused client tries again every few seconds, which must not wear out a flash card.
        if all(other.der != certificate.der for other in held.values()):
            for path in list(held)[: 1 - MOST_REFUSED]:
                path.unlink(missing_ok=True)
            self.refused.add(certificate)
