"""No test here leaves the machine: every address of the catalogue leads to a loopback server."""

import gzip
import json
import os
import threading
import time
from datetime import date
from email.utils import formatdate
from functools import partial
from hashlib import sha256
from http.server import HTTPServer, SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from typing import NamedTuple

import pytest
from archive_builders import FILES, tarred, zipped
from support import DATA, bench, in_process, needs_data

from mrcpsp_bench import InputError
from mrcpsp_bench.model.analysis.digest import content_digest
from mrcpsp_bench.model.errors import WorkError
from mrcpsp_bench.sets import catalogue
from mrcpsp_bench.sets.collect import collect
from mrcpsp_bench.sets.data_folder import is_fetched, origins
from mrcpsp_bench.sets.entries import instance_of, public_set_of
from mrcpsp_bench.sets.fetching import download
from mrcpsp_bench.sets.fetching import fetch as fetching
from mrcpsp_bench.sets.fetching.fetch import fetch

# j12.mm is checked by its count alone, so any 547 readable files of its names stand in for it.
J12 = {f"j12{n // 10 + 1}_{n % 10 + 1}.mm": b"2 1\n1\n3 1 1 2\n0 0 0\n" for n in range(547)}
ROWS = "".join(f"{n // 10 + 1} {n % 10 + 1} 3 0.1\n" for n in range(547)).encode()
OPTIMA = b"Type : MM\nParamter Instance Makespan CPU\n" + ROWS
BOUNDS = b"Par Inst UB LB\n1 1 3 2\n"
PAGE = b"<html><body>Try again later.</body></html>"


class Reply(NamedTuple):
    body: bytes = b""
    headers: dict | tuple = ()
    status: int = 200
    stalls: bool = False  # Whether the server then waits until the client hangs up.


CUT = Reply(b"PK", {"Content-Length": 900})


class Handler(SimpleHTTPRequestHandler):
    """Serves a folder, but first the `replies` of its server: bytes, a status, or a `Reply`."""

    def do_GET(self):
        self.server.asked.append(self.path)
        self.server.logins.append(self.headers["Authorization"])
        known = self.server.replies
        replies = known.get(self.path) or known.get(self.path.partition("?")[0])
        if not replies:
            return super().do_GET()
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        if reply is None:  # The server stays silent until the client hangs up.
            return self.rfile.read(1)
        if isinstance(reply, int):
            return self.send_error(reply)
        reply = reply if isinstance(reply, Reply) else Reply(reply)
        self.send_response(reply.status)
        for key, value in ({"Content-Length": len(reply.body)} | dict(reply.headers)).items():
            self.send_header(key, str(value))
        self.end_headers()
        self.wfile.write(reply.body)
        return reply.stalls and self.rfile.read(1)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    folder = DATA if DATA.is_dir() else tmp_path
    served = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder))
    served.replies, served.asked, served.waits, served.logins = {}, [], [], []
    served.url = f"http://127.0.0.1:{served.server_port}"
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("MRCPSP_BENCH_DATA", str(tmp_path / "home"))
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=served.waits.append))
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
    server.replies = {"/psplib": [503, CUT, zipped(J12)], "/psplib-tables": [OPTIMA]}
    fetch(["J12.mm"], [])
    found = collect(["j12.mm"], [])
    assert (len(found.entries), found.set_labels) == (547, ["j12.mm"])
    assert found.references == {f"j12.mm/{name}": (3, 3, False) for name in J12}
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
        (CUT, "cut"),
        (404, "status 404"),
        (zipped(dict(list(J12.items())[1:])), "546 of its 547 instances were found"),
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
    monkeypatch.setattr("os.replace", interrupt)
    with pytest.raises(KeyboardInterrupt):
        fetch(["j12.mm"], [])
    assert {path.name for path in (tmp_path / "home").iterdir()} <= {".lock"}


def fetch_from(server, *paths, code=0):
    """Fetch j12.mm from an archive and from these paths of the server, and return the messages."""
    server.replies.setdefault("/j12.zip", [zipped(J12)])
    locations = (f"--from={server.url}{path}" for path in ("/j12.zip", *paths))
    return in_process("fetch", "j12.mm", *locations, code=code).stderr


def tables_in(tmp_path):
    folder = tmp_path / "home" / "j12.mm"
    return {name: (folder / name).read_bytes() for name in origins(folder)}


@pytest.mark.parametrize("at_once", [True, False])
@pytest.mark.parametrize(
    ("address", "names"),
    [
        ("/get.php?set=j12&mode=mm&type=", ["j12opt.mm", "j12lb.mm"]),
        ("/j12opt.mm?kind=", ["j12opt.mm", "2-j12opt.mm"]),
    ],
)
def test_addresses_that_differ_in_the_query_give_two_tables(
    server, tmp_path, address, names, at_once
):
    server.replies = {f"{address}opt": [OPTIMA], f"{address}lb": [BOUNDS]}
    paths = list(server.replies)
    for given in [paths, paths] if at_once else [paths[:1], paths[1:], paths[1:]]:
        fetch_from(server, *given)
    assert tables_in(tmp_path) == dict(zip(names, [OPTIMA, BOUNDS], strict=True))


@pytest.mark.parametrize(
    ("offered", "name"),
    [
        ('attachment; filename="j12opt.mm"', "j12opt.mm"),
        ("attachment; filename=a.txt; filename*=UTF-8''gr%C3%BCn.csv", "grün.csv"),
        ('attachment; filename="../../up.csv"', "up.csv"),
        ('filename="C:\\\\temp\\\\nul.csv"', "table-nul.csv"),
        ('inline; filename=".fetched.json"', "fetched.json.txt"),
        ('attachment; filename="j121_1.mm"', "j121_1.mm.txt"),
        ('attachment; filename="table.zip"', "table.zip.txt"),
        ('attachment; filename=".."', "table.txt"),
        (f'attachment; filename="{"x" * 400}.csv"', "x" * 56 + ".csv"),
        ("attachment; filename*=nonsense''%00%ff", "ÿ.txt"),
    ],
    ids=range(10),
)
def test_the_name_that_a_server_offers_is_used_but_kept_harmless(server, tmp_path, offered, name):
    table = b"Instance set J12\n" + OPTIMA
    server.replies = {"/get": [Reply(table, {"Content-Disposition": offered})]}
    fetch_from(server, "/get")
    assert tables_in(tmp_path) == {name: table}
    assert len([path for path in tmp_path.rglob("[!.]*") if path.is_file()]) == 547 + 1


@pytest.mark.parametrize(("asked", "wait"), [("7", 7), ("date", 30), ("soon", 1), ("-5", 1)])
def test_the_wait_that_a_server_asks_for_is_kept(server, asked, wait):
    asked = formatdate(time.time() + 30, usegmt=True) if asked == "date" else asked
    server.replies = {"/j12.zip": [Reply(b"", {"Retry-After": asked}, 429), zipped(J12)]}
    fetch_from(server)
    assert server.waits == [pytest.approx(wait, rel=0.3)]


def test_a_long_wait_is_reported_and_not_kept(server):
    server.replies = {"/j12.zip": [Reply(b"", {"Retry-After": 86400}, 503)]}
    with pytest.raises(InputError, match="a pause of 86,400 s"):
        fetch(["j12.mm"], [f"{server.url}/j12.zip"])
    assert (server.waits, server.asked) == ([], ["/j12.zip"])


@pytest.mark.parametrize(
    ("reply", "cause"), [(CUT._replace(stalls=True), "download stalled"), (None, "did not answer")]
)
def test_a_stall_is_called_so_and_the_host_is_still_asked(
    server, tmp_path, monkeypatch, reply, cause
):
    monkeypatch.setattr(download, "_TIMEOUT_SECONDS", 0.4)
    monkeypatch.setattr(download, "RETRIES", 0)
    server.replies = {"/stalls": [reply], "/works": [OPTIMA]}
    downloads = download.Downloads(tmp_path)
    with pytest.raises(InputError, match=cause):
        downloads.get(f"{server.url}/stalls")
    assert downloads.path(f"{server.url}/works").read_bytes() == OPTIMA


GZIPPED = {"Content-Encoding": "gzip"}


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Reply(OPTIMA[:99], status=206), "status 206, and sends only a part"),
        (Reply(status=204), "status 204"),
        (Reply(status=304), "status 304"),
        (Reply(b"moved", status=302), "status 302, and sends neither"),
        (Reply(gzip.compress(OPTIMA)[:-200], GZIPPED), "cut short"),
        (Reply(gzip.compress(OPTIMA)[:-4], GZIPPED), "cut short"),
        (Reply(OPTIMA, GZIPPED), "damaged"),
    ],
    ids=range(7),
)
def test_only_a_whole_file_is_a_success(server, tmp_path, reply, cause):
    whole = Reply(gzip.compress(OPTIMA * 99) + gzip.compress(BOUNDS), GZIPPED)
    server.replies = {"/bad": [reply], "/good": [whole]}
    downloads = download.Downloads(tmp_path)
    with pytest.raises(InputError, match=cause):
        downloads.get(f"{server.url}/bad")
    assert downloads.path(f"{server.url}/good").read_bytes() == OPTIMA * 99 + BOUNDS


def test_a_login_serves_its_whole_server_and_no_other(server, tmp_path):
    server.replies = {
        "/moved": [Reply(b"", {"Location": f"{server.url}/data/"}, 302)],
        "/data/": [
            f"<html><a href=j12.zip>a</a><a href={server.url}/data/j12opt.mm>b</a>".encode()
        ],
        "/data/j12.zip": [zipped(J12)],
        "/data/j12opt.mm": [OPTIMA],
    }
    with_login = server.url.replace("//", "//me:p%40ss@")
    fetch(["j12.mm"], [f"{with_login}/moved"])
    assert (tables_in(tmp_path), server.logins) == (
        {"j12opt.mm": OPTIMA},
        ["Basic bWU6cEBzcw=="] * 4,
    )
    with HTTPServer(("127.0.0.1", 0), Handler) as other:
        other.replies, other.asked, other.logins = {"/": [OPTIMA]}, [], []
        threading.Thread(target=other.handle_request, daemon=True).start()
        downloads = download.Downloads(tmp_path)
        downloads.get(f"{with_login}/data/")
        downloads.get(f"http://127.0.0.1:{other.server_port}/")
    assert other.logins == [None]


@pytest.mark.parametrize("end", [b"55 7 1", b"55 7 1\n"])
def test_a_table_that_is_cut_inside_its_last_number_is_not_installed(server, tmp_path, end):
    server.replies = {"/j12opt.mm": [OPTIMA.replace(b"55 7 3 0.1\n", end)]}
    assert "seems to be cut short" in fetch_from(server, "/j12opt.mm", code=2)
    assert tables_in(tmp_path) == {}


def test_a_table_that_is_cut_at_a_line_end_is_not_installed(server, tmp_path):
    cut = OPTIMA[: OPTIMA.rindex(b"\n", 0, -1) + 1]
    server.replies = {"/j12opt.mm": [cut], "/j12lb.mm": [BOUNDS]}
    assert "only 546 of the 547" in fetch_from(server, "/j12opt.mm", "/j12lb.mm", code=2)
    assert tables_in(tmp_path) == {"j12lb.mm": BOUNDS}
    for content in (BOUNDS + b"1 2 3 2\n", BOUNDS):
        server.replies["/j12lb.mm"] = [content]
        said = fetch_from(server, "/j12lb.mm")
    assert "only the beginning of j12lb.mm, which is kept" in said
    (tmp_path / "home" / "j12.mm" / "j12lb.mm").unlink()
    server.replies = {"/psplib-tables": [cut], "/mrcosta": [OPTIMA]}
    fetch(["j12.mm"], [])
    assert tables_in(tmp_path) == {"j12opt.mm": OPTIMA}


@pytest.mark.parametrize(
    ("page", "link"),
    [
        ("/moved", "j12.zip"),
        ("/data/index.html", "j12.zip?raw=1#top"),
        ("/data/?C=M;O=A", "get.php?id=7"),
        ("/data/index.html", "?file=j12.zip"),
    ],
)
def test_the_links_of_an_index_page_are_followed(server, tmp_path, page, link):
    links = (link, "?C=N", "../outside.zip", "tables/index.html")
    index = "<html>" + "".join(f'<a href="{link}">a file</a>' for link in links)
    server.replies = {
        "/moved": [Reply(b"", {"Location": "/data/"}, 302)],
        "/data/": [index.encode()],
        "/data/index.html": [index.encode()],
        "/data/tables/index.html": [b"<html><a href='../'>up</a><a href=j12opt.mm>table</a>"],
        "/data/tables/j12opt.mm": [OPTIMA],
    }
    for folder in ("/data/", "/data/index.html")[: 1 + link.startswith("?")]:
        server.replies[folder + link.partition("#")[0]] = [zipped(J12)]
    fetch(["j12.mm"], [server.url + page])
    assert tables_in(tmp_path) == {"j12opt.mm": OPTIMA}
    assert "/outside.zip" not in server.asked


def test_a_table_that_another_fetch_adds_meanwhile_keeps_its_receipt(server, tmp_path, monkeypatch):
    def search_while_another_fetch_ends(*arguments):
        monkeypatch.setattr(fetching, "_search", search)
        fetch_from(server, "/j12lb.mm")
        search(*arguments)

    search = fetching._search
    monkeypatch.setattr(fetching, "_search", search_while_another_fetch_ends)
    server.replies = {"/j12opt.mm": [OPTIMA], "/j12lb.mm": [BOUNDS]}
    fetch_from(server, "/j12opt.mm")
    assert tables_in(tmp_path) == {"j12lb.mm": BOUNDS, "j12opt.mm": OPTIMA}


@pytest.mark.parametrize(
    "saved",
    [OPTIMA, b"<html><body><pre>%b</pre></body></html>" % OPTIMA, PAGE],
    ids=["text", "page", "error"],
)
def test_a_table_that_a_browser_saved_is_installed_or_named(tmp_path, saved):
    (tmp_path / "given").mkdir()
    (tmp_path / "given" / "j12.zip").write_bytes(zipped(J12))
    (tmp_path / "given" / "j12opt.mm.html").write_bytes(saved)
    said = in_process("fetch", "j12.mm", "--from", tmp_path / "given").stderr
    assert "given/j12opt.mm.html" in said
    assert len(collect(["j12.mm"], []).references) == (0 if saved is PAGE else 547)


@needs_data
def test_mmlibs_own_release_must_have_its_size_and_checksum(server, monkeypatch):
    files = {path.name: path.read_bytes() for path in (DATA / "mmlib50").iterdir()}
    release = zipped({"MMLIB50.zip": zipped(files)})
    server.replies = {"/mmlib": [release]}
    listed = catalogue._data()["checksums"]["MMLIB_v2_1.zip"]
    for key, value in (("bytes", len(release)), ("sha256", sha256(release).hexdigest())):
        with pytest.raises(WorkError, match="differs from the expected"):
            fetch(["mmlib50"], [])
        monkeypatch.setitem(listed, key, value)
    fetch(["mmlib50"], [])
    assert is_fetched("mmlib50")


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


def test_a_table_replaces_its_namesake_in_any_letter_case(tmp_path):
    given = {"set.zip": zipped(J12), "j12lb.mm": BOUNDS, "J12LB.MM": BOUNDS.replace(b"3 2", b"3 3")}
    for name, content in given.items():
        (tmp_path / name).write_bytes(content)
        fetch(["j12.mm"], [str(tmp_path / name)])
    assert list(origins(tmp_path / "home" / "j12.mm")) == ["j12lb.mm"]
    assert collect(["j12.mm"], []).references == {"j12.mm/j121_1.mm": (3, 3, False)}
