"""What a release made is never changed. If a test of format-1/ fails, mend the code; a new file gets a new line."""

import hashlib
from pathlib import Path

FOLDER = Path(__file__).parent / "format-1"
PINNED = """\
9c73d93b73dfaf245cf7386093a8501b3fccfbdae74b527cfcc71c4828827498  certificate.pdf
c6880e45e3a6547450456a16b4bc0625d4f8f916a519128a37a566e24064bec4  laboratory.tar.xz
642757d8b1b5fadc0ccfdd767033c99823e07044813eb4e96b01c3a118889a97  plugins/items.yaml
bb8967f2fa9d047246d65c4206b5b9f9840f21e9932c96463612b47b21a80978  plugins/made-up-bench.yaml
bfef6d94fa29c1ffef88231386073efeeb618e3f917cb42d446a65be57113483  plugins/made_up-1.0.dist-info/METADATA
b1438b07d358fef5670122fae37c611e6d1da0d8ac3a55a231dcd439e87ad733  plugins/made_up-1.0.dist-info/entry_points.txt
2b368e2d52aad1b73ef95d8dce95d805982fcc9215636d00e643748650f76876  plugins/made_up_digitiser.py
4fe6531e9621750e16de423729459806c726a39f77d4e4bf5cda41d6baea1434  plugins/made_up_drivers.py
bd68225c3eca0c04600d7bf5d0832ce6c96e4b5160970ce97a298ee7b549d7c4  plugins/made_up_steps.py
94e3d54579fddf0a12c976423c389ced26c2501de68570c2087f0681bbb9913c  plugins/made_up_world.py
fb6a91f816c5d9fcd8a9e7a08253e023917a1a60c8374a2cf71f9a73a0543f17  plugins/network-bench.yaml
29f1286472e4469719b246ad5ab7ab20125c9c8fd27f3ed69b2fef79ee3c9cbc  plugins/parts.yaml
ee3c7742e92bc9549bbb5b931d5b333536e4c043026b262c5027c680b2c36ef8  plugins/probe-factor.txt
a9dec8abceb1bb963ab2f0b86a2224777bd9570316883469a7d294e70202e1a5  plugins/probing.yaml
eb111af4bb3283ad8e79ef7e206de5b49801c18c8eaf0c33d739b8654fc402b9  plugins/room-1.0.dist-info/METADATA
3b6110080e6ea623ba782da6575c2fd6c4ec440320aaef3e5d1f17add441f5fe  plugins/room-1.0.dist-info/entry_points.txt
aaebfbf8d0c8aff69f31e4b0e1778fd4c9d299574e5b987c35a668f8dc95abaf  plugins/room.txt
1ad972c3652a21ac39a8e9ff73707a0f7b943e6a3e7f7f8143ece6956b91d8a9  plugins/room_driver.py
1161d893d5ca7208a5946ab46c12992812d69487834a9e022a05467a77ade5a4  plugins/room_step.py
39bcc5a5ad98d8b2fa43c1fa35ef936f73c661c9be9e5f93e1db482eee50d9c0  plugins/warming.yaml
f42ce970d0b9893eee71f0c2b3741924eb2da155ae12647f637ee5e05e3f2db2  program.py
243c1af3c00653eb28c7b4464153231667521210e4143f848e6806b4ef4b9e6e  register.sqlite
55c31d42b5eca900e65ecd741cfc9ca20a158c8995bfaaeaea7261c8a4273025  run.zip
71fc2239812c5fa38b514a6b4b6d0051dcfad8105eccc99d033d5cd7286d50c5  signing-certificate.pem
"""


def test_the_files_are_those_that_were_released():
    found = {
        path.relative_to(FOLDER).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in FOLDER.rglob("*")
        if path.is_file() and path != FOLDER / "README.md" and "__pycache__" not in path.relative_to(FOLDER).parts
    }
    assert found == {name: sha256 for sha256, name in map(str.split, PINNED.splitlines())}
