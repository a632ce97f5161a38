import gc
import os
import shutil
import tarfile
from pathlib import Path
from unittest import mock

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run in parallel already

import pytest
from hypothesis import HealthCheck, settings

gc.set_threshold(200_000)  # each full collection walks every library and every collected test
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a run go to one worker, which makes it once."""
    for item in items:
        if shared := {"demo", "shifted", "three", "clean"} & set(item.fixturenames):
            item.add_marker(pytest.mark.xdist_group(min(shared)))


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "fsync", lambda _: None)  # only a real power cut could tell


@pytest.fixture
def data():
    """Other people's recordings, which are not part of this project."""
    if not os.environ.get("HARMOCAL_TEST_DATA"):
        pytest.skip("HARMOCAL_TEST_DATA does not name the folder of third-party recordings")
    return Path(__file__).parents[1] / os.environ["HARMOCAL_TEST_DATA"]


@pytest.fixture
def no_drafts(monkeypatch):
    """For tests of the numbers alone: drawing the certificate is most of a short run's time."""
    monkeypatch.setattr("harmocal.runs.running.write_drafts", lambda *_: None)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The default run on the simulated bench. Tests must not change its folder."""
    import harmocal

    return harmocal.run("generator-verification", "simulated", seed=1, out=tmp_path_factory.mktemp("demo"))


def quick_key(name=None):
    """An elliptic-curve key and its certificate, which load much faster. The tests that call `init` sign with RSA."""
    from cryptography.hazmat.primitives.asymmetric import ec

    from harmocal.certificate import trial_key as maker

    curve = ec.generate_private_key(ec.SECP256R1())
    with (
        mock.patch.object(maker.rsa, "generate_private_key", return_value=curve),
        mock.patch.object(maker, "TRIAL", name or maker.TRIAL),
    ):
        return maker.trial_key(None)


@pytest.fixture(scope="session")
def trial_key():
    return quick_key()


@pytest.fixture(scope="session")
def own_key():
    return quick_key("Example Laboratory")


@pytest.fixture
def laboratory(own_key, monkeypatch):
    """A folder ready to issue from: bench.yaml with no instruments, job.yaml, a key, and short.yaml, approved."""
    import issuing_at_once

    import harmocal

    for name in ("HARMOCAL_REGISTER", "HARMOCAL_KEY_PASSPHRASE"):
        monkeypatch.delenv(name, raising=False)
    issuing_at_once.write_files()
    Path("signing-key.p12").write_bytes(own_key[0])
    Path("signer.pem").write_bytes(own_key[1])
    harmocal.approve("short.yaml", "The signatory")


@pytest.fixture
def postgresql():
    from issuing_at_once import own_schema

    if not os.environ.get("HARMOCAL_TEST_POSTGRESQL"):
        pytest.skip("HARMOCAL_TEST_POSTGRESQL does not name a PostgreSQL database")
    with own_schema(os.environ["HARMOCAL_TEST_POSTGRESQL"]) as url:
        yield url


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """The laboratory's folder that the released version made. Tests must not change it."""
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(Path(__file__).parent / "format-1" / "laboratory.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder / "laboratory"


@pytest.fixture
def in_the_released_laboratory(released, own_key, monkeypatch):
    """A copy of it is the working folder, with a new key in place of the one that is left out."""
    monkeypatch.delenv("HARMOCAL_REGISTER", raising=False)
    shutil.copytree(released, ".", dirs_exist_ok=True)
    Path("signing-key.p12").write_bytes(own_key[0])
    Path("signer.pem").write_bytes(own_key[1])
    with Path("signing-certificate.pem").open("ab") as trusted:
        trusted.write(own_key[1])
