import gzip
import json

from gridwright.inputs.site_file import load_site
from gridwright.inputs.tables.files import read_bytes, recording_reads


def test_reads_are_recorded_by_resolved_path_in_every_open_block(tmp_path):
    first, second, link = (tmp_path.resolve() / name for name in ("a.csv", "b.gz", "link.csv"))
    first.write_bytes(b"1")
    second.write_bytes(gzip.compress(b"2"))
    link.symlink_to(first)
    with recording_reads() as outer:
        assert read_bytes(link) == b"1"
        with recording_reads() as inner:
            assert read_bytes(second) == b"2"
    read_bytes(first)
    assert (outer, inner) == ({first, second}, {second})


def test_a_site_knows_the_files_that_it_was_read_from(tmp_path):
    rows = "".join(f"2024-01-01 {hour:02}:00,{hour + 1}\n" for hour in range(24))
    (tmp_path / "load.csv").write_text("time,kW\n" + rows)
    schedule = [[0] * 24] * 12
    rate = {"energyratestructure": [[{"rate": 0.1}]]}
    rate |= {"energyweekdayschedule": schedule, "energyweekendschedule": schedule}
    (tmp_path / "rate.json").write_text(json.dumps(rate))
    (tmp_path / "site.yaml").write_text("load: load.csv\ngrid: {urdb: rate.json}\n")
    site = load_site(tmp_path / "site.yaml")
    assert set(site.source_files) == set(tmp_path.resolve().iterdir())
    assert "source_files" not in site.to_json()
