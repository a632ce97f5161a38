"""PAdES signatures with the laboratory's PKCS#12 key."""

from __future__ import annotations

import asyncio
import io
import logging
import re
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, TypeVar

from asn1crypto import cms, pem
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12

from harmocal.errors import InputError
from harmocal.files.library import SourceFile
from harmocal.records.storage import digest

with warnings.catch_warnings():  # of algorithms that pyHanko imports and that are not used here
    warnings.simplefilter("ignore")
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign import fields, signers, validation
    from pyhanko.sign.validation.settings import KeyUsageConstraints
    from pyhanko_certvalidator import ValidationContext

TRIAL = "harmocal trial key, not for real certificates"
Done = TypeVar("Done")
for _name in ("pyhanko", "pyhanko_certvalidator", "pypdf"):
    logging.getLogger(_name).addHandler(logging.NullHandler())  # what they would log comes back as a finding


def _apart(action: Callable[[], Done]) -> Done:
    """pyHanko starts an event loop, which it cannot do in a thread that has one, such as a notebook's."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(action).result()


def trial_key(passphrase: str | None) -> tuple[bytes, bytes]:
    """A self-signed key as PKCS#12, and its certificate as PEM."""
    key = rsa.generate_private_key(65537, 3072)
    name, start = (
        x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, TRIAL)]),
        datetime.now(UTC) - timedelta(days=1),
    )
    usage = x509.KeyUsage(True, True, False, False, False, False, False, False, False)  # signing and non-repudiation
    builder = x509.CertificateBuilder(
        name, name, key.public_key(), x509.random_serial_number(), start, start + timedelta(days=3653)
    )
    certificate = builder.add_extension(usage, critical=True).sign(key, hashes.SHA256())
    lock = serialization.BestAvailableEncryption(passphrase.encode()) if passphrase else serialization.NoEncryption()
    return pkcs12.serialize_key_and_certificates(b"trial", key, certificate, None, lock), certificate.public_bytes(
        serialization.Encoding.PEM
    )


def _envelope(signed: Any) -> str:
    """A hash of the parts of a signature that the signature itself does not cover."""
    data = signed["content"]
    (info,) = data["signer_infos"]
    parts = [
        signed["content_type"],
        *(data[key] for key in ("version", "digest_algorithms", "encap_content_info", "certificates", "crls")),
    ]
    parts += [info[key] for key in ("version", "sid", "digest_algorithm", "signature_algorithm", "unsigned_attrs")]
    return digest(b"".join(part.dump() for part in parts))


class _Signer(signers.SimpleSigner):
    async def async_sign_raw(self, data: bytes, digest_algorithm: str, dry_run: bool = False) -> bytes:
        """A dry run only reserves room, and checking an RSA key for each one is slow."""
        if dry_run and self.signing_cert:
            return bytes(2 * len(self.signing_cert.public_key.dump()))
        return self.sign_raw(data, digest_algorithm)


@dataclass(frozen=True)
class Key:
    _signer: Any

    @classmethod
    def load(cls, source: SourceFile, passphrase: Callable[[], str | None]) -> Key:
        """The passphrase is asked for only if the key has one."""
        for attempt in (lambda: None, passphrase):
            secret = attempt()
            try:
                held = signers.SimpleSigner.load_pkcs12_data(source.content, (), secret.encode() if secret else None)
                key = cls(_Signer(held.signing_cert, held.signing_key, held.cert_registry))
                break
            except (ValueError, OSError, TypeError, AttributeError):
                continue
        else:
            raise InputError(
                "The key cannot be opened: the passphrase is wrong, or it is no PKCS#12 key with its certificate.",
                "Type the passphrase when asked, or set HARMOCAL_KEY_PASSPHRASE.",
                source.name,
            )
        certificate = key._signer.signing_cert
        if not certificate.not_valid_before <= datetime.now(UTC) <= certificate.not_valid_after:
            raise InputError(
                f"The key's certificate is not valid today: it ends on {certificate.not_valid_after:%Y-%m-%d}.",
                "Renew it.",
                source.name,
            )
        return key

    @property
    def name(self) -> str:
        return str(self._signer.signing_cert.subject.human_friendly)

    def description(self) -> dict[str, str]:
        """For the signed document itself, so that no byte of the finished file is free to change."""
        trial = _apart(lambda: asyncio.run(self._signer.async_sign(bytes(32), "sha256", dry_run=True, use_pades=True)))
        return {
            "name": self.name,
            "sha256": self._signer.signing_cert.sha256.hex(),
            "envelope": _envelope(cms.ContentInfo.load(trial.dump())),
        }

    def sign(self, content: bytes, signatory: str) -> bytes:
        """The unsigned bytes stay a prefix. There is no visible stamp, whose font would not be embedded."""
        details = signers.PdfSignatureMetadata(
            "Laboratory", md_algorithm="sha256", name=signatory, subfilter=fields.SigSeedSubFilter.PADES
        )
        writer = IncrementalPdfFileWriter(io.BytesIO(content))
        return bytes(_apart(lambda: signers.sign_pdf(writer, details, signer=self._signer)).getvalue())


@dataclass(frozen=True)
class Signature:
    signer: str
    sha256: str
    envelope: str
    trusted: bool


def read_anchors(sources: Sequence[SourceFile]) -> list[Any]:
    found = []
    for source in sources:
        try:
            blocks = (
                [each[2] for each in pem.unarmor(source.content, multiple=True)]
                if pem.detect(source.content)
                else [source.content]
            )
            found += [asn1_x509.Certificate.load(block) for block in blocks]
            _ = found[-1].subject.native
        except (ValueError, TypeError, IndexError):
            raise InputError("This is no X.509 certificate.", "Give it as PEM or DER.", source.name) from None
    return found


class Broken(Exception):
    """The file is not as it was signed."""


def _status(signature: Any, anchors: list[Any]) -> Any:
    def against(roots: list[Any]) -> Any:
        # There is no time stamp, so the signer's certificate is judged at the time that the signature claims.
        context = ValidationContext(trust_roots=roots, allow_fetching=False, moment=signature.self_reported_timestamp)
        usage = KeyUsageConstraints(key_usage={"digital_signature", "non_repudiation"})
        return validation.validate_pdf_signature(signature, context, key_usage_settings=usage)

    # One at a time: pyHanko fails an assertion on an anchor with the issuer's name and another kind of key.
    for anchor in anchors:
        with suppress(AssertionError):
            if (status := against([anchor])).bottom_line:
                return status
    return against([])


def _check(content: bytes, anchors: list[Any]) -> Signature:
    found = PdfFileReader(io.BytesIO(content)).embedded_signatures
    if len(found) != 1:
        raise Broken("It has no signature; a draft has none." if not found else "It has more than one signature.")
    (signature,) = found
    status = _status(signature, anchors)
    # pyHanko's `valid` alone stays true when the document has changed.
    if not (status.intact and status.valid and status.coverage == validation.SignatureCoverageLevel.ENTIRE_FILE):
        raise Broken("It was changed after it was signed.")
    _, start, end, _ = signature.byte_range
    written, encoded = content[start:end], cms.ContentInfo.load(signature.pkcs7_content)
    canonical = b"<" + encoded.copy().dump(force=True).hex().upper().encode()
    if not re.fullmatch(re.escape(canonical) + b"0*>", written):
        raise Broken("Its signature's own bytes were changed.")
    certificate = status.signing_cert
    return Signature(
        certificate.subject.human_friendly, certificate.sha256.hex(), _envelope(encoded), bool(status.bottom_line)
    )


def check_signature(content: bytes, anchors: list[Any]) -> Signature:
    try:
        return _apart(lambda: _check(content, anchors))
    except Broken:
        raise
    except Exception as error:  # a changed byte can break the PDF, the ASN.1 or the cryptography
        raise Broken(f"It or its signature is damaged: {str(error)[:80]}.") from None
