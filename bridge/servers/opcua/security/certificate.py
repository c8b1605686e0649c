"""An application's certificate, as far as OPC UA cares."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPublicKey
from cryptography.hazmat.primitives.serialization import Encoding

_KEY_BITS = range(2048, 4097)
_UNREADABLE = (
    ValueError,
    UnsupportedAlgorithm,
    x509.InvalidVersion,
    x509.DuplicateExtension,
    x509.UnsupportedGeneralNameType,
)


@dataclass(frozen=True, slots=True)
class Certificate:
    der: bytes
    thumbprint: str
    """SHA-1, because OPC UA clients show that one. Trust compares whole certificates."""
    name: str
    """Chosen by whoever made the certificate, but safe to print."""
    uris: tuple[str, ...]
    hosts: tuple[str, ...]
    valid_from: datetime
    valid_until: datetime
    key: RSAPublicKey | None
    """None for a key of another kind."""

    @classmethod
    def parse(cls, data: bytes) -> Self:
        """From DER or PEM. Raises ValueError."""
        is_pem = b"-----BEGIN CERTIFICATE" in data and not data.startswith(b"\x30\x82")
        load = x509.load_pem_x509_certificate if is_pem else x509.load_der_x509_certificate
        try:
            parsed = load(data)
            names, key = _alternative_names(parsed), parsed.public_key()
            common = parsed.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
        except _UNREADABLE:
            raise ValueError("it is not a certificate in DER or PEM") from None
        addresses = map(str, names.get_values_for_type(x509.IPAddress))
        return cls(
            der=parsed.public_bytes(Encoding.DER),
            thumbprint=parsed.fingerprint(hashes.SHA1()).hex(),
            name=printable(str(common[0].value) if common else "unnamed"),
            uris=tuple(names.get_values_for_type(x509.UniformResourceIdentifier)),
            hosts=(*names.get_values_for_type(x509.DNSName), *addresses),
            valid_from=parsed.not_valid_before_utc,
            valid_until=parsed.not_valid_after_utc,
            key=key if isinstance(key, RSAPublicKey) else None,
        )

    @property
    def key_flaw(self) -> str | None:
        if self.key and self.key.key_size in _KEY_BITS:
            return None
        return "its key is not RSA with 2048 to 4096 bits"

    @property
    def date_flaw(self) -> str | None:
        now = datetime.now(UTC)
        if now < self.valid_from:
            return f"it is not valid before {self.valid_from:%Y-%m-%d %H:%M} UTC. Check the clocks"
        if now > self.valid_until:
            return f"it expired on {self.valid_until:%Y-%m-%d}"
        return None


def printable(text: str) -> str:
    """A stranger's text, made unable to forge a log line or steer a terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text[:120])


def _alternative_names(certificate: x509.Certificate) -> x509.SubjectAlternativeName:
    try:
        return certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return x509.SubjectAlternativeName([])
