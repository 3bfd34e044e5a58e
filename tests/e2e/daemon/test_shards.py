"""Shards and replicas, through postingctl and so the C++ client."""

import json
import shutil
import subprocess
import threading
import time
import zlib

import pytest
from harness import as_pisa, as_text, build_index, command_for, run, sample_lists, wait_until


def build_shards(folder, lists, count):
    folder.mkdir(exist_ok=True)
    build_index(folder / "sample.pdx", lists, "--shards", count)
    return [folder / f"sample.{number}-of-{count}.pdx" for number in range(count)]


def flags_for(*shards):
    """Each shard is a daemon, or a list of replicas."""
    groups = [shard if isinstance(shard, list) else [shard] for shard in shards]
    return [f"--server={','.join(daemon.address for daemon in group)}" for group in groups]


@pytest.fixture(scope="module")
def files(tmp_path_factory, lists):
    return build_shards(tmp_path_factory.mktemp("shards"), lists, 2)


def test_a_term_goes_to_the_shard_of_its_crc(serve, files, lists, pb):
    for number, file in enumerate(files):
        assert f"{number} of 2, build" in run("postingd", "verify", file).stdout
        stub = serve(file).stub()
        own = [(i, t) for i, t in enumerate(lists) if zlib.crc32(t.encode()) % 2 == number]
        page = stub.ListTerms(pb.ListTermsRequest())
        assert list(zip(page.list_ids, page.terms, strict=True)) == own
        reply = stub.Decode(pb.DecodeRequest(list_span={"first": 10, "count": 20}))
        assert [(got.list_id, got.term) for got in reply.lists] == [
            e for e in own if 10 <= e[0] < 30
        ]


@pytest.mark.parametrize("count", [1, 3])
def test_shards_answer_as_the_whole_index_does(serve, daemon, lists, tmp_path, count):
    servers = flags_for(*[serve(file) for file in reversed(build_shards(tmp_path, lists, count))])
    for command in [
        ["export", "-o", "-"],
        ["export", "-o", "-", "--format", "text", "--packed", "--range", "100-2000"],
        ["terms", "--index", "sample"],
        ["decode", "t5", "nope", "long", "t4", "t5", "--id", "9,0,99999,8"],
        ["intersect", "long", "medium"],
        ["intersect", "long", "run", "--id", "11", "--count"],
        ["intersect", "long", "--count"],
        ["intersect", "t1", "nope", "t2", "nor"],
    ]:
        whole = daemon.ctl(*command, status=None, text=False)
        parts = run("postingctl", *servers, *command, status=whole.returncode, text=False)
        assert (parts.stdout, parts.stderr) == (whole.stdout, whole.stderr)


def test_many_lists_and_very_long_ones_keep_their_order(serve, tmp_path):
    lists = {f"t{number}": [number] for number in range(70_000)}
    lists["t9"] = list(range(0, 5_000_000, 2))
    servers = flags_for(*map(serve, build_shards(tmp_path, lists, 2)))
    assert run("postingctl", *servers, "export", "-o", "-", text=False).stdout == as_pisa(lists)


def test_a_wrong_set_is_refused(serve, daemon, files, tmp_path):
    zero, one = map(serve, files)
    other_build = serve(build_shards(tmp_path / "other", sample_lists(2, 1000), 2)[1])
    thirds = [serve(file) for file in build_shards(tmp_path / "three", {"a": [1]}, 3)[:2]]
    for shards, words in [
        ([zero], "only shard 0 of 2"),
        ([[zero, one]], "commas are for replicas"),
        ([zero, zero], "both hold shard 0"),
        ([zero, other_build], "different builds"),
        ([zero, daemon], "not a shard"),
        (thirds, "lacks shard 2 of 3"),
    ]:
        for command in [["decode", "motto"], ["intersect", "motto"], ["terms"], ["export", "-o-"]]:
            done = run("postingctl", *flags_for(*shards), *command, status=1)
            assert words in done.stderr and not done.stdout


def start_load(cluster, tmp_path, *flags):
    (tmp_path / "queries").write_text("motto run t1 t2 t3\nlong medium t4\n")
    command = ["load", "--queries", tmp_path / "queries", "--json", "--concurrency", 4, *flags]
    load = subprocess.Popen(
        command_for("postingctl", *flags_for(*cluster), *command, "--duration", 4),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    for replica in sum(cluster, []):
        wait_until(lambda daemon=replica: daemon.metric("postingd_calls_total") > 5)
    return load


@pytest.fixture
def cluster(serve, files, tmp_path):
    copies = [shutil.copy(file, tmp_path) for file in files]
    return [[serve(file, "--metrics-listen", "127.0.0.1:0") for _ in range(2)] for file in copies]


@pytest.mark.parametrize("flags", [[], ["--intersect"]])
def test_losing_a_replica_of_each_shard_loses_no_call(cluster, tmp_path, flags):
    load = start_load(cluster, tmp_path, *flags)
    cluster[0][0].kill()
    cluster[1][1].process.terminate()
    output, complaint = load.communicate()
    assert json.loads(output)["errors"] == 0, complaint


def test_a_shard_that_is_down_is_named(cluster, tmp_path):
    load = start_load(cluster, tmp_path)
    for replica in cluster[1]:
        replica.kill()
    assert "shard 1 of 2" in load.communicate()[1]
    done = run("postingctl", *flags_for(*cluster), "decode", "motto", "long", "t1", status=1)
    assert "shard 1 of 2" in done.stderr and cluster[1][0].address in done.stderr
    assert not done.stdout


def test_reload_reaches_every_replica(cluster, tmp_path):
    changed = {"motto": [5], "run": [6]}
    build_shards(tmp_path, changed, 2)
    assert len(run("postingctl", *flags_for(*cluster), "reload").stdout.splitlines()) == 4
    for pair in zip(*cluster, strict=True):
        assert run("postingctl", *flags_for(*pair), "decode", *changed).stdout == as_text(changed)


def test_replicas_by_name_by_socket_and_with_tls(serve, index, pki, tmp_path):
    secure = [serve(index, *pki.flags("server")) for _ in range(2)]
    by_name = flags_for(secure)[0].replace("127.0.0.1", "localhost")
    sockets = flags_for([serve(index, "--listen", f"unix:{tmp_path}/{name}") for name in "ab"])
    for flags in [[by_name, "--tls-ca", pki.cert("ca")], sockets]:
        assert run("postingctl", *flags, "decode", "motto").stdout == "motto\t2,3,4\n"
        assert len(run("postingctl", *flags, "reload").stdout.splitlines()) == 2


def test_a_shard_that_is_encoded_again_keeps_its_place(serve, files, lists, tmp_path):
    run("postingd", "build", files[0], "-o", tmp_path / "again.pdx", "--codec", "ef")
    again, other = serve(tmp_path / "again.pdx"), serve(files[1])
    assert again.ctl("export", "-o-", "--server", other.address, text=False).stdout == as_pisa(
        lists
    )
    env = {"POSTINGCTL_SERVER": f"{again.address};{other.address}"}
    assert run("postingctl", "decode", "motto", env=env).stdout == "motto\t2,3,4\n"
    run("postingd", "build", files[0], "-o", tmp_path / "again.pdx", "--shards", 2, status=1)


@pytest.mark.parametrize("trouble", ["restart", "deadline"])
def test_a_stream_from_shards_is_one_call(serve, files, lists, tmp_path, trouble):
    def start(number):
        return serve(files[number], "--listen", f"unix:{tmp_path}/{number}")

    shards = [start(0), start(1)]
    (tmp_path / "terms").write_text("long\n" * 30)
    command = ["export", "-o-", "--terms", tmp_path / "terms", *flags_for(*shards)]
    command += ["--timeout", 2] if trouble == "deadline" else []
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command_for("postingctl", *command), **pipes) as export:
        received = export.stdout.read(1 << 20)
        if trouble == "restart":
            holder = zlib.crc32(b"long") % 2
            shards[holder].kill()
            threading.Timer(0.5, start, [holder]).start()
        else:
            time.sleep(2)
        received += export.stdout.read()
        complaint = export.stderr.read().decode()
    whole = as_pisa(lists)[:8] + as_pisa({"long": lists["long"]})[8:] * 30
    if trouble == "restart":
        assert export.returncode == 0 and received == whole
    else:
        assert export.returncode == 1
        assert "within 2000 ms; allow a longer timeout" in complaint
        assert 1 << 20 <= len(received) < len(whole) and whole.startswith(received)


def test_an_export_from_replicas_that_differ_stays_on_one_version(serve, tmp_path):
    versions = [{"a": [1], "b": [2]}, {"a": [3], "b": [4]}]
    replicas = [serve(build_index(tmp_path / "a.pdx", lists)) for lists in versions]
    for _ in range(5):
        done = run("postingctl", *flags_for(replicas), "export", "-o-", "--format", "text")
        assert done.stdout in map(as_text, versions)


def test_a_replica_that_cannot_be_found_is_passed_over(daemon):
    servers = f"--server=127.0.0.1:no-such-service,{daemon.address}"
    assert run("postingctl", servers, "decode", "motto").stdout == "motto\t2,3,4\n"
    assert "1 of 2 servers" in run("postingctl", servers, "reload", status=1).stderr
