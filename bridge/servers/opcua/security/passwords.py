"""Salted password hashes, written as `scrypt$N$r$p$salt$hash`."""

import hashlib
import hmac
import secrets
import unicodedata

LONGEST_PASSWORD = 128
"""In bytes of UTF-8. Many clients cannot encrypt much more than this."""

_COST = (2**15, 8, 1)
_MOST_MEMORY = 2**28


def hash_password(password: str) -> str:
    salt = secrets.token_bytes(16)
    digest = _scrypt(password, salt, *_COST)
    return "$".join(["scrypt", *map(str, _COST), salt.hex(), digest.hex()])


def password_matches(password: str, stored: str | None) -> bool:
    """With no stored hash it takes as long to say no, so that time gives no user name away."""
    if stored is None:
        hash_password(password)
        return False
    try:
        scheme, n, r, p, salt, digest = stored.split("$")
        attempt = _scrypt(password, bytes.fromhex(salt), int(n), int(r), int(p))
        return scheme == "scrypt" and hmac.compare_digest(attempt, bytes.fromhex(digest))
    except (ValueError, TypeError, OverflowError):
        return False


def _scrypt(password: str, salt: bytes, n: int, r: int, p: int) -> bytes:
    # Keyboards differ in whether an accented letter is one character or two.
    text = unicodedata.normalize("NFC", password).encode()
    return hashlib.scrypt(text, salt=salt, n=n, r=r, p=p, maxmem=_MOST_MEMORY, dklen=32)
