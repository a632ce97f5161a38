"""PAdES signatures with the laboratory's PKCS#12 key."""

from __future__ import annotations

import asyncio
import io
import logging
import re
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, TypeVar

from asn1crypto import cms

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

_DIGEST = "sha256"
_DIGEST_BYTES = 32
_MOST_CHARACTERS_OF_A_CAUSE = 80
Done = TypeVar("Done")
for _name in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_name).addHandler(logging.NullHandler())  # what they would log comes back as a finding


def _apart(action: Callable[[], Done]) -> Done:
    """pyHanko starts an event loop, which it cannot do in a thread that has one, such as a notebook's."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(action).result()


def _envelope(signed: Any) -> str:
    """A hash of the parts of a signature that the signature itself does not cover."""
    data = signed["content"]
    (info,) = data["signer_infos"]
    of_the_data = ("version", "digest_algorithms", "encap_content_info", "certificates", "crls")
    of_the_signer = ("version", "sid", "digest_algorithm", "signature_algorithm", "unsigned_attrs")
    parts = [signed["content_type"], *(data[key] for key in of_the_data), *(info[key] for key in of_the_signer)]
    return digest(b"".join(part.dump() for part in parts))


class _Signer(signers.SimpleSigner):
    async def async_sign_raw(self, data: bytes, digest_algorithm: str, dry_run: bool = False) -> bytes:
        """A dry run only reserves room, and checking an RSA key for each one is slow."""
        if dry_run and self.signing_cert:
            return bytes(2 * len(self.signing_cert.public_key.dump()))
        return self.sign_raw(data, digest_algorithm)


def _opened(content: bytes, passphrase: str | None) -> _Signer | None:
    try:
        held = signers.SimpleSigner.load_pkcs12_data(content, (), passphrase.encode() if passphrase else None)
        return _Signer(held.signing_cert, held.signing_key, held.cert_registry)
    except (ValueError, OSError, TypeError, AttributeError):
        return None


@dataclass(frozen=True)
class Key:
    """The laboratory's private key, with its certificate."""

    _signer: Any

    @classmethod
    def load(cls, source: SourceFile, passphrase: Callable[[], str | None]) -> Key:
        """The passphrase is asked for only if the key has one."""
        signer = _opened(source.content, None) or _opened(source.content, passphrase())
        if signer is None:
            raise InputError(
                "The key cannot be opened: the passphrase is wrong, or it is no PKCS#12 key with its certificate.",
                "Type the passphrase when asked, or set HARMOCAL_KEY_PASSPHRASE.",
                source.name,
            )
        key = cls(signer)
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
        trial = _apart(
            lambda: asyncio.run(self._signer.async_sign(bytes(_DIGEST_BYTES), _DIGEST, dry_run=True, use_pades=True))
        )
        return {
            "name": self.name,
            "sha256": self._signer.signing_cert.sha256.hex(),
            "envelope": _envelope(cms.ContentInfo.load(trial.dump())),
        }

    def sign(self, content: bytes, signatory: str) -> bytes:
        """The unsigned bytes stay a prefix. There is no visible stamp, whose font would not be embedded."""
        details = signers.PdfSignatureMetadata(
            "Laboratory", md_algorithm=_DIGEST, name=signatory, subfilter=fields.SigSeedSubFilter.PADES
        )
        writer = IncrementalPdfFileWriter(io.BytesIO(content))
        return bytes(_apart(lambda: signers.sign_pdf(writer, details, signer=self._signer)).getvalue())


@dataclass(frozen=True)
class Signature:
    signer: str
    sha256: str
    envelope: str
    trusted: bool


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
    if not found:
        raise Broken("It has no signature; a draft has none.")
    if len(found) > 1:
        raise Broken("It has more than one signature.")
    (signature,) = found
    status = _status(signature, anchors)
    # pyHanko's `valid` alone stays true when the document has changed.
    if not (status.intact and status.valid and status.coverage == validation.SignatureCoverageLevel.ENTIRE_FILE):
        raise Broken("It was changed after it was signed.")
    _, start, end, _ = signature.byte_range
    written = content[start:end]
    encoded = cms.ContentInfo.load(signature.pkcs7_content)
    canonical = b"<" + encoded.copy().dump(force=True).hex().upper().encode()
    if not re.fullmatch(re.escape(canonical) + b"0*>", written):
        raise Broken("Its signature's own bytes were changed.")
    certificate = status.signing_cert
    return Signature(
        signer=certificate.subject.human_friendly,
        sha256=certificate.sha256.hex(),
        envelope=_envelope(encoded),
        trusted=bool(status.bottom_line),
    )


def check_signature(content: bytes, anchors: list[Any]) -> Signature:
    """Raises Broken unless one signature covers every byte, and holds."""
    try:
        return _apart(lambda: _check(content, anchors))
    except (Broken, MemoryError):
        raise
    except Exception as error:  # a changed byte can break the PDF, the ASN.1 or the cryptography
        raise Broken(f"It or its signature is damaged: {str(error)[:_MOST_CHARACTERS_OF_A_CAUSE]}.") from None
