"""Settings, logs and metrics."""

import json
import os
import shutil
import subprocess

import pytest
from harness import ROOT, run, wait_until

PROMTOOL = shutil.which("promtool", path=f"{ROOT}/build/tools/usr/bin:{os.environ['PATH']}")


def limits_of(daemon, pb):
    limits = daemon.stub().Describe(pb.DescribeRequest()).limits
    return limits.max_streams, limits.chunk_bytes, limits.max_reply_bytes


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_flags_beat_the_environment_which_beats_the_file(serve, index, tmp_path, pb, encoding):
    copy = shutil.copy(index, tmp_path / "with space #1.pdx")
    settings = f"""# A comment.
        file = {index}
        file = "{copy}"  # Another.
        listen = 127.0.0.1:0
        backends = cpu
        allow-insecure = false
        max_streams = 1
        chunk-bytes = 8KiB # And another.
        max-reply-bytes = 1MiB
        codec = ef
        """
    (tmp_path / "conf").write_bytes(settings.replace("\n", "\r\n").encode(encoding))
    env = {"POSTINGD_MAX_STREAMS": "2", "POSTINGD_CHUNK_BYTES": "16KiB"}
    daemon = serve("--config", tmp_path / "conf", "--max-streams", 3, env=env, defaults=False)
    assert limits_of(daemon, pb) == (3, 16 << 10, 1 << 20)
    env = {"POSTINGCTL_SERVER": daemon.address, "POSTINGCTL_INDEX": "with space #1"}
    assert run("postingctl", "decode", "--", "motto", env=env).stdout == "motto\t2,3,4\n"
    env["POSTINGCTL_SERVER"] = f"unix:{tmp_path}/none"
    assert daemon.ctl("decode", "motto", env=env).stdout == "motto\t2,3,4\n"


def test_everything_can_come_from_the_environment(serve, index):
    env = {
        "POSTINGD_FILE": str(index),
        "POSTINGD_LISTEN": "127.0.0.1:0",
        "POSTINGD_BACKENDS": "cpu",
    }
    assert serve(env=env, defaults=False).ctl("decode", "motto").stdout == "motto\t2,3,4\n"


@pytest.mark.parametrize(
    "line,words",
    [
        ("thread = 2", 'there is no flag "thread"'),
        ("threads = many", "--threads"),
        ("threads = 0", "--threads"),
        ("threads", "write name = value"),
        ("token-file =", '"token-file" has no value'),
        ('listen = "unix:a', "a quote is not closed"),
        ("allow-insecure = perhaps", ""),
        ("log-format = xml", "--log-format"),
    ],
)
def test_a_bad_setting_is_named_with_its_place(tmp_path, line, words):
    (tmp_path / "conf").write_text(f"file = absent.pdx\n\n{line}\n")
    done = run("postingd", "serve", "--config", tmp_path / "conf", status=2)
    assert f"conf, line 3: {words}" in done.stderr


def test_a_bad_variable_is_named():
    done = run("postingd", "serve", "absent.pdx", status=2, env={"POSTINGD_THREADS": "x"})
    assert "POSTINGD_THREADS: --threads" in done.stderr


def test_names_stay_text_in_logs_and_metrics(serve, index, tmp_path):
    awkward = shutil.copy(index, tmp_path / 'a"b\\c\nd\x1b.pdx')
    daemon = serve(awkward, "--log-format", "json", "--metrics-listen", "127.0.0.1:0")
    entries = [json.loads(line) for line in daemon.log().splitlines()]
    assert all(entry.keys() == {"time", "level", "message"} for entry in entries)
    assert any('a"b\\c\\x0ad\\x1b' in entry["message"] for entry in entries)
    assert 'index="a\\"b\\\\c\\\\x0ad\\\\x1b"' in daemon.metrics_page()


@pytest.fixture
def used(serve, index):
    daemon = serve(index, "--metrics-listen", "127.0.0.1:0")
    daemon.ctl("decode", "motto", "run")
    daemon.ctl("decode", "motto", "--index", "other", status=1)
    daemon.ctl("reload")
    wait_until(lambda: daemon.metric("postingd_calls_total") == 3)
    return daemon


def test_metrics_count_what_happened(used, index):
    assert used.metric("postingd_calls_total", method="Decode", code="OK") == 1
    assert used.metric("postingd_calls_total", method="Decode", code="NOT_FOUND") == 1
    assert used.metric("postingd_call_duration_seconds_count", backend="cpu") == 1
    assert used.metric("postingd_docids_total", backend="cpu") == 703
    assert used.metric("postingd_reloads_total", result="ok") == 1
    assert used.metric("postingd_index_resident_bytes", index="sample") == index.stat().st_size


@pytest.mark.skipif(not PROMTOOL, reason="needs promtool: run scripts/setup.sh check")
def test_promtool_accepts_the_metrics(used):
    command = [PROMTOOL, "check", "metrics"]
    done = subprocess.run(command, input=used.metrics_page(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
