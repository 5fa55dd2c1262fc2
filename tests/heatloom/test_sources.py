"""The report's list of inputs, with their origins and their files' checksums."""

import hashlib

from heatloom import load_case, load_result, run, save
from heatloom.output.sources import sources_section

CASE = "kind: target\ncurrency: SEK\nstreams: streams.csv\n"
STREAMS = "name,t_in,t_out,cp\nH1,150,50,2\nC1,40,120,3\n"


def tables_of(result):
    return {table.title: {row[0]: row[1:] for row in table.rows} for table in sources_section(result).blocks}


def test_every_input_has_its_origin_and_every_file_its_checksum(tmp_path):
    (tmp_path / "case.yaml").write_bytes(CASE.encode())
    (tmp_path / "streams.csv").write_bytes(STREAMS.encode())
    result = run(load_case(tmp_path, {"min_approach": 15, "streams.C1.cp": 4}))
    tables = tables_of(result)
    checksums = [[hashlib.sha256(text.encode()).hexdigest()] for text in (CASE, STREAMS)]
    assert tables["Files read"] == dict(zip(["case.yaml", "streams.csv"], checksums, strict=True))
    assert tables["Inputs"]["Currency"] == ["SEK", "the case"]
    assert tables["Inputs"]["Minimum approach"] == ["15 K", "--set"]
    assert tables["Inputs"]["Temperature unit"] == ["C", "default"]
    hot = "Supply temperature 150 °C; Target temperature 50 °C; CP 2 kW/K"
    assert tables["Inputs"]["Streams › H1"] == [hot, "streams.csv"]
    assert tables["All inputs"]["streams.C1.cp"] == ["4 kW/K", "--set"]
    assert tables_of(load_result(save(result, tmp_path / "out"))) == tables
