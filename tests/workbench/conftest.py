import pytest
from workbench_server import Workbench


@pytest.fixture(scope="session")
def bench(tmp_path_factory):
    """One server for the tests that need no empty folder. Beside its folder lie files that it must not touch."""
    outside = tmp_path_factory.mktemp("outside")
    (outside / "secret.csv").write_text("name,t_in,t_out,cp\nTOPSECRET,90,40,1\n")
    (outside / "load.csv").write_text("TOPSECRET\n1\n2\n")
    (outside / "secret.yaml").write_text("kind: target\nname: TOPSECRET\nstreams: secret.csv\n")
    (outside / "plant.yaml").write_text("kind: simulate\ncomponents: {TOPSECRET: {type: steam_heater}}\n")
    server = Workbench(outside / "work")
    yield server
    server.stop()
