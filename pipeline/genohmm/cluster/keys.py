"""The key of one run. Both ends of every connection must show it."""

import datetime
import os
from pathlib import Path

from distributed.security import Security

_CERTIFICATE, _KEY = "certificate.pem", "key.pem"


def write_keys(folder: Path) -> None:
    """dask's `Security.temporary` is slower, and fails on a node whose clock is behind ours."""
    from cryptography import x509  # here, since a run on threads needs no key
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec

    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "genohmm")])
    certificate = x509.CertificateBuilder(
        issuer_name=name,
        subject_name=name,
        public_key=key.public_key(),
        serial_number=x509.random_serial_number(),
        not_valid_before=now - datetime.timedelta(days=2),
        not_valid_after=now + datetime.timedelta(days=365),
    ).sign(key, hashes.SHA256())
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    for file_name, text in ((_CERTIFICATE, certificate.public_bytes(pem)), (_KEY, secret)):
        created = os.open(folder / file_name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        with open(created, "wb") as file:
            file.write(text)


def security_for(protocol: str, folder: Path) -> Security:
    """With the keys in `folder`, if the protocol is TLS."""
    if protocol != "tls":
        return Security(require_encryption=False)
    files = {"tls_ca_file": str(folder / _CERTIFICATE)}
    for role in ("client", "scheduler", "worker"):
        files[f"tls_{role}_cert"] = str(folder / _CERTIFICATE)
        files[f"tls_{role}_key"] = str(folder / _KEY)
    return Security(require_encryption=True, **files)
