"""No test here leaves the machine: every address of the catalogue leads to a loopback server."""

import json
import os
import threading
from datetime import date
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from archive_builders import FILES, tarred, zipped
from support import DATA, bench, needs_data

from mrcpsp_bench import InputError
from mrcpsp_bench.model.analysis.digest import content_digest
from mrcpsp_bench.model.errors import WorkError
from mrcpsp_bench.sets import catalogue
from mrcpsp_bench.sets.collect import collect
from mrcpsp_bench.sets.data_folder import is_fetched, origins
from mrcpsp_bench.sets.entries import instance_of, public_set_of
from mrcpsp_bench.sets.fetching import download
from mrcpsp_bench.sets.fetching.fetch import fetch

# j12.mm is checked by its count alone, so any 547 readable files of its names stand in for it.
J12 = {f"j12{n // 10 + 1}_{n % 10 + 1}.mm": b"2 1\n1\n3 1 1 2\n0 0 0\n" for n in range(547)}
OPTIMA = b"Type : MM\nParamter Instance Makespan CPU\n1 1 3 0.1\n"
PAGE = b"<html><body>Try again later.</body></html>"


class Handler(SimpleHTTPRequestHandler):
    """Serves a folder, but first the `replies` of its server: bytes, a status, or a cut body."""

    def do_GET(self):
        self.server.asked.append(self.path)
        replies = self.server.replies.get(self.path.partition("?")[0])
        if not replies:
            return super().do_GET()
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        if isinstance(reply, int):
            return self.send_error(reply)
        body, length = reply if isinstance(reply, tuple) else (reply, len(reply))
        self.send_response(200)
        self.send_header("Content-Length", str(length))
        self.end_headers()
        return self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    folder = DATA if DATA.is_dir() else tmp_path
    served = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder))
    served.replies, served.asked = {}, []
    served.url = f"http://127.0.0.1:{served.server_port}"
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("MRCPSP_BENCH_DATA", str(tmp_path / "home"))
    monkeypatch.setattr(download.time, "sleep", lambda _: None)
    sites = catalogue._data()["sites"]
    for site, address in sites.items():
        monkeypatch.setitem(sites, site, f"{served.url}/{site}?{address.split('/', 3)[3]}")
    threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
    yield served
    served.shutdown()
    served.server_close()


def test_a_set_comes_with_its_table_and_then_works_by_name(server, tmp_path):
    with pytest.raises(InputError, match=r"mrcpsp-bench fetch j12\.mm"):
        collect(["j12.mm"], [])
    server.replies = {"/psplib": [503, (b"PK", 900), zipped(J12)], "/psplib-tables": [OPTIMA]}
    fetch(["J12.mm"], [])
    found = collect(["j12.mm"], [])
    assert (len(found.entries), found.set_labels) == (547, ["j12.mm"])
    assert found.references == {"j12.mm/j121_1.mm": (3, 3, False)}
    (table,) = found.tables
    assert table["source"].endswith("download_solution.php?set=j12&mode=mm&type=opt")
    assert (table["name"], table["date"]) == ("j12opt.mm", f"undated, fetched {date.today()}")
    server.asked.clear()
    fetch(["j12.mm"], [])
    assert server.asked == []
    listed = {row["name"]: row for row in json.loads(bench("sets", "--format", "json").stdout)}
    assert [name for name, row in listed.items() if row["here"] == "yes"] == ["j12.mm"]
    assert listed["mmlib+"]["instances"] == 3240
    (tmp_path / "home" / "j12.mm" / "j121_1.mm").unlink()
    fetch(["j12.mm"], [])
    assert collect(["j12.mm"], []) == found


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (PAGE, "a web page"),
        (zipped(J12)[:9000], "cut or damaged"),
        ((b"PK", 900), "cut"),
        (404, "status 404"),
        (zipped(dict(list(J12.items())[1:])), "546 instances were found, and it has 547"),
        (zipped(J12 | {"j121_1.mm": b"2 1\n1\n3 1"}), "j121_1.mm:3: the file ends"),
    ],
    ids=["page", "cut archive", "cut download", "missing", "short", "damaged"],
)
def test_a_bad_download_leaves_nothing_and_a_copy_mends_it(server, tmp_path, reply, cause):
    server.replies = {"/psplib": [reply], "/psplib-tables": [PAGE], "/mrcosta": [OPTIMA]}
    with pytest.raises(WorkError, match=cause):
        fetch(["j12.mm"], [])
    assert not (tmp_path / "home").exists()
    server.replies["/zzzly"] = [tarred(J12)]
    fetch(["j12.mm"], [])
    assert "/mrcosta?" in origins(tmp_path / "home" / "j12.mm")["j12opt.mm"].source


def test_the_users_proxy_is_used(server, monkeypatch):
    monkeypatch.delenv("no_proxy")
    monkeypatch.setenv("http_proxy", server.url)
    server.replies = {f"{server.url}/set": [zipped(J12)]}  # A proxy is asked for the whole URL.
    fetch(["j12.mm"], [f"{server.url}/set"])
    assert is_fetched("j12.mm")


def test_tables_can_be_added_but_none_that_conflicts(server, tmp_path):
    given = {
        "all.zip": zipped({"j12.tgz": tarred(J12), "other.zip": zipped(FILES)}),
        "j12opt.mm": OPTIMA,
        "wrong.csv": b"instance,makespan\nj121_1.mm,2\n",
    }
    for name, content in given.items():
        (tmp_path / name).write_bytes(content)
    fetch(["j12.mm"], [str(tmp_path / "all.zip")])
    fetch(["j12.mm"], [str(tmp_path / "j12opt.mm")])
    with pytest.raises(InputError, match=r"wrong\.csv gives the makespan 2, but j12opt\.mm"):
        fetch(["j12.mm"], [str(tmp_path / "wrong.csv")])
    assert [table["source"] for table in collect(["j12.mm"], []).tables] == ["j12opt.mm"]
    assert server.asked == []


def test_an_interrupted_install_leaves_nothing(server, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    server.replies = {"/psplib": [zipped(J12)]}
    monkeypatch.setattr(Path, "rename", interrupt)
    with pytest.raises(KeyboardInterrupt):
        fetch(["j12.mm"], [])
    assert {path.name for path in (tmp_path / "home").iterdir()} <= {".lock"}


def test_every_address_of_the_catalogue_is_whole():
    for known in catalogue.public_sets().values():
        tables = [address for table in known.tables for address in table if ":" in address]
        for address in known.archives + tables:
            assert catalogue.url_of(address).startswith("http://127.0.0.1")


TABLES = {
    "j30.mm": ["j30hrs.mm"],
    "j30.sm": ["J30.csv", "j30opt.sm"],
    "patterson": ["patterson-optimum.csv"],
    "boctor50": [],
}


@needs_data
@pytest.mark.parametrize("served", [False, True])
def test_a_folder_or_its_index_page_gives_each_set_its_own_tables(server, tmp_path, served):
    fetch(list(TABLES), [server.url if served else str(DATA)])
    for name, tables in TABLES.items():
        found = collect([name], [])
        assert len(found.entries) == catalogue.public_sets()[name].instances
        assert sorted(table["name"] for table in found.tables) == tables
        assert str(DATA) not in str(found.tables)
    assert not any("MMLIB" in path or "/j10/j" in path for path in server.asked)


@needs_data
def test_a_set_is_told_by_its_content():
    with pytest.raises(InputError, match=r"it belongs to j30\.sm"):
        fetch(["j30.mm"], [str(DATA / "archives" / "j30.sm.zip")])
    entries = collect([str(DATA / "archives" / "Patterson.tar.gz")], []).entries
    digests = [content_digest(instance_of(entry)) for entry in entries]
    assert (catalogue.identify(digests), catalogue.identify(digests[1:])) == ("patterson", None)


@needs_data
@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("j20.mm", "j20/j203_2.mm"),
        ("j30.sm", "single-mode/j301_1.sm"),
        ("rg300", "single-mode/RG300_1.rcp"),
        ("mmlib50", "mmlib50/J501_1.mm"),
        ("mmlib+", "mmlib-plus-sample/Jall100_1.mm"),
        ("boctor50", "boctor50/boct1.prb"),
    ],
)
def test_the_fingerprints_agree_with_the_readers(name, path):
    (entry,) = collect([str(DATA / path)], []).entries
    assert public_set_of(entry._replace(digest="of other bytes")).name == name
