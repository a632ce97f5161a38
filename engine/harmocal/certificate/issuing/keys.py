"""Which key may sign."""

from __future__ import annotations

from pathlib import Path

from harmocal.certificate.archival import ISSUE, attachments_of
from harmocal.certificate.details import IssueDetails
from harmocal.certificate.passphrase import Passphrase
from harmocal.certificate.register.ledger import Ledger
from harmocal.certificate.register.settings import IssuingSettings
from harmocal.certificate.signature import Key, check_signature
from harmocal.certificate.trial_key import TRIAL
from harmocal.certificate.trust import read_anchors
from harmocal.errors import InputError
from harmocal.files.library import FilePath, read_file


def signing_key(settings: IssuingSettings, key: FilePath | None, passphrase: Passphrase) -> Key:
    path = Path(key) if key else settings.path(settings.stated.key)
    if not path.is_file():
        remedy = "Name the laboratory's PKCS#12 file with --key. 'harmocal init . --trial-key' makes one to try."
        raise InputError("There is no signing key here.", remedy, str(path))
    return Key.load(read_file(path), passphrase)


def is_trial(signer_name: str) -> bool:
    return TRIAL in signer_name


def require_fit_for_real_documents(key: Key, ledger: Ledger, *, named: bool) -> None:
    """A trial key must not slip into a real series. `named` is whether it was asked for, and not found in its place.

    A register that is only being tried out may have such a series: one that was begun with the key named.
    """
    if not is_trial(key.name):
        return
    real = [each for each in ledger.documents().values() if not each.simulated]
    remedy = "Put the laboratory's own key in its place, or name that with --key."
    if real:
        latest = max(reversed(real), key=lambda each: each.date)
        details = IssueDetails.model_validate_json(attachments_of(ledger.pdf(latest.number) or b"")[ISSUE])
        if not is_trial(details.signer["name"]):
            raise InputError("The key is a trial key, and this register holds real certificates.", remedy)
    elif not named:
        remedy += " Only to try things out, in a register that you will discard, name the trial key with --key."
        raise InputError("The key is a trial key, and the run is not a simulated one.", remedy)


def require_trusted(signed: bytes, settings: IssuingSettings) -> None:
    """What the laboratory's own `verify` would refuse is not issued."""
    anchors = read_anchors([read_file(settings.path(each)) for each in settings.stated.trust])
    if not anchors:
        return
    signature = check_signature(signed, anchors)
    if not signature.trusted:
        raise InputError(
            f"The key of {signature.signer} is not among those in 'trust', nor certified by one.",
            "Sign with the laboratory's key; or after renewing it, add its certificate to 'trust'.",
            settings.bench or "",
        )
