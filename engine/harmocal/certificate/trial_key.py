"""A self-signed key with which to try issuing."""

from __future__ import annotations

from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12

TRIAL = "harmocal trial key, not for real certificates"
_PUBLIC_EXPONENT = 65537
_KEY_BITS = 3072
_LIFETIME = timedelta(days=3653)
_FOR_SIGNING = x509.KeyUsage(
    digital_signature=True,
    content_commitment=True,
    key_encipherment=False,
    data_encipherment=False,
    key_agreement=False,
    key_cert_sign=False,
    crl_sign=False,
    encipher_only=False,
    decipher_only=False,
)


def trial_key(passphrase: str | None) -> tuple[bytes, bytes]:
    """The key as PKCS#12, and its certificate as PEM."""
    key = rsa.generate_private_key(_PUBLIC_EXPONENT, _KEY_BITS)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, TRIAL)])
    start = datetime.now(UTC) - timedelta(days=1)
    builder = x509.CertificateBuilder(
        issuer_name=name,
        subject_name=name,
        public_key=key.public_key(),
        serial_number=x509.random_serial_number(),
        not_valid_before=start,
        not_valid_after=start + _LIFETIME,
    )
    certificate = builder.add_extension(_FOR_SIGNING, critical=True).sign(key, hashes.SHA256())
    lock = serialization.BestAvailableEncryption(passphrase.encode()) if passphrase else serialization.NoEncryption()
    bundle = pkcs12.serialize_key_and_certificates(b"trial", key, certificate, None, lock)
    return bundle, certificate.public_bytes(serialization.Encoding.PEM)
