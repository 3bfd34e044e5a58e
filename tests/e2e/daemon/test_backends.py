"""The real daemon with the real CUDA and OpenCL modules."""

import concurrent.futures
import os
import shutil
import subprocess
from pathlib import Path

import grpc
import harness
import kernel_costs
import pytest
from calls import joined, refusal
from devices import counts_in, environment_for, module_or_skip, simulator
from harness import as_pisa, build_index, run, stock_api, wait_until

DEVICES = ["cuda", "opencl"]
DEFAULT_FLAGS = ["--listen", "127.0.0.1:0"]


def number_of(backend):
    return stock_api()[0].Backend.Value(f"BACKEND_{backend.upper()}")


def info_of(daemon, backend):
    backends = daemon.stub().Describe(stock_api()[0].DescribeRequest()).backends
    return next(info for info in backends if info.backend == number_of(backend))


def where_decoded(daemon, lists, terms, backend="auto"):
    """Checks the answers, and returns the backend that ran each."""
    pb = stock_api()[0]
    reply = daemon.stub().Decode(pb.DecodeRequest(terms=terms, backend=number_of(backend)))
    assert [list(result.doc_ids) for result in reply.lists] == [lists[term] for term in terms]
    return [pb.Backend.Name(r.backend).removeprefix("BACKEND_").lower() for r in reply.lists]


def exported(daemon, backend):
    return daemon.ctl("export", "-o", "-", "--backend", backend, text=False).stdout


@pytest.mark.parametrize("codec", ["auto", "ef", "pfor", "bp128", "rice", "modified9"])
@pytest.mark.parametrize("backend", DEVICES)
def test_a_named_device_exports_every_list(serve, tmp_path, index, lists, backend, codec):
    built = build_index(tmp_path / "a.pdx", lists, "--codec", codec)
    daemon = serve(built, *DEFAULT_FLAGS, defaults=False, env=environment_for(index, backend))
    assert exported(daemon, backend) == as_pisa(lists)
    assert info_of(daemon, backend).doc_ids == sum(map(len, lists.values()))
    assert info_of(daemon, "cpu").doc_ids == 0


@pytest.mark.parametrize("backend", DEVICES)
def test_concurrent_ranges_and_streams(serve, pb, index, lists, backend):
    stub = serve(index, "--backends", backend, env=environment_for(index, backend)).stub()
    terms = ["medium", "nowhere", "empty", "t7", "long"]

    def check(first):
        span = pb.DocIdRange(first=first, last=first + 300_000)
        request = pb.DecodeRequest(terms=terms, range=span, backend=number_of(backend))
        expected = [[d for d in lists.get(t, []) if span.first <= d <= span.last] for t in terms]
        assert joined(stub.DecodeStream(request)) == expected

    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        list(pool.map(check, range(0, 1_600_000, 199_999)))


def test_one_request_is_split_over_all_three_backends(serve, index, lists):
    flags = ["--cuda-threshold", 100_000, "--opencl-threshold", 700]
    env = environment_for(index, *DEVICES)
    daemon = serve(index, "--backends", "cpu,cuda,opencl", *flags, env=env)
    terms = ["motto", "long", "t0", "medium", "run"]
    assert where_decoded(daemon, lists, terms) == ["cpu", "cuda", "cpu", "opencl", "opencl"]
    assert [info_of(daemon, device).launches for device in DEVICES] == [1, 1]
    assert "threshold 700 docIDs (set by a flag)" in daemon.ctl("info").stdout


def test_the_simulator_is_calibrated_when_listed_and_never_wins(serve, index, lists):
    daemon = serve(index, "--backends", "cpu,cuda", env=simulator())
    launches = info_of(daemon, "cuda").launches
    assert where_decoded(daemon, lists, ["long"]) == ["cpu"]
    assert info_of(daemon, "cuda").launches == launches > 0
    text = daemon.ctl("info").stdout
    assert "(a simulator, not a GPU)" in text and "threshold never (calibrated" in text
    assert "backend opencl: unavailable: the server's --backends leaves it out" in text


def test_calls_allocate_and_upload_nothing(serve, tmp_path, index, lists):
    path = tmp_path / "counts"
    daemon = serve(index, "--backends", "cuda", env=simulator(counts=path))
    before = counts_in(path)
    where_decoded(daemon, lists, list(lists)[7:], "cuda")
    after = counts_in(path)
    assert after["launches"] == before["launches"] + 1
    assert after["bytes_to_device"] - before["bytes_to_device"] == 32 * 300  # An entry a list.
    assert after["blocks"] * 8 < 300 * 2  # A block takes many short lists.
    assert after["copies_to_host"] == 1
    for name in ["device_allocations", "pinned_allocations", "bytes_to_pageable"]:
        assert after[name] == before[name]


@pytest.mark.parametrize("batch", [False, True])
def test_a_gpu_that_shares_memory_copies_nothing(serve, pb, tmp_path, index, lists, batch):
    path = tmp_path / "counts"
    flags = ["--backends", "cpu,cuda", "--cuda-threshold", 700]
    stub = serve(index, *flags, env=simulator(counts=path, integrated=1)).stub()
    before = counts_in(path)
    terms = ["medium", "nowhere", "motto", "empty", "run", "t7", "long", "t8"]
    request = pb.DecodeRequest(terms=terms, **({"batch": {}} if batch else {}))
    expected = [lists.get(term, []) for term in terms]
    if batch:
        got = [doc_id for message in stub.DecodeStream(request) for doc_id in message.doc_ids]
        assert got == [doc_id for doc_ids in expected for doc_id in doc_ids]
    else:
        assert joined(stub.DecodeStream(request)) == expected
    after = counts_in(path)
    assert after["launches"] == 1  # For several messages.
    assert (after["bytes_to_device"], after["bytes_to_host"]) == (before["bytes_to_device"], 0)


def test_a_reply_past_the_pinned_memory_is_copied_by_the_host(serve, tmp_path, index, lists):
    path = tmp_path / "counts"
    flags = ["--backends", "cuda", "--pinned-memory", "1MiB"]
    daemon = serve(index, *flags, env=simulator(counts=path))
    assert where_decoded(daemon, lists, ["long"], "cuda") == ["cuda"]
    assert info_of(daemon, "cuda").unpinned_doc_ids == len(lists["long"])
    assert counts_in(path)["bytes_to_pageable"] == 4 * len(lists["long"])


@pytest.mark.parametrize("codec", ["pfor", "ef"])
def test_the_kernels_keep_within_their_budgets(tmp_path, codec):
    module_or_skip("cuda")
    source = tmp_path / "source.pdx"  # Like the long lists of a dictionary's text.
    shape = ["--documents", 300_000, "--terms", 12, "--density", 0.68]
    run("postingd", "generate", "-o", source, *shape)
    costs = kernel_costs.measure(source, codec, tmp_path)
    assert costs["warp instructions a tile"] > 100
    assert {name: cost for name, cost in costs.items() if cost > kernel_costs.BUDGETS[name]} == {}


@pytest.mark.parametrize("backend", DEVICES)
def test_under_a_cap_the_longest_lists_are_on_the_device(serve, index, lists, backend):
    env = environment_for(index, backend)
    daemon = serve(index, "--backends", backend, "--device-memory", "22KiB", env=env)
    assert where_decoded(daemon, lists, ["motto", "medium", "long"]) == ["cpu", backend, "cpu"]
    assert 0 < info_of(daemon, backend).resident_bytes <= 22 << 10
    assert "no room" in daemon.ctl("decode", "long", "--backend", backend, status=1).stderr


@pytest.mark.parametrize("backend", DEVICES)
def test_a_reload_replaces_the_lists_on_the_device(serve, tmp_path, index, lists, backend):
    path = build_index(tmp_path / "a.pdx", {"a": lists["medium"]})
    env = environment_for(index, backend)
    # Room for one index, but not for the old and the new at once.
    daemon = serve(path, "--backends", backend, "--device-memory", "30KiB", env=env)
    assert where_decoded(daemon, {"a": lists["medium"]}, ["a"]) == [backend]
    changed = {"a": lists["medium"][100:]}
    build_index(path, changed)
    daemon.ctl("reload")
    wait_until(lambda: where_decoded(daemon, changed, ["a"]) == [backend])
    assert info_of(daemon, backend).resident_bytes < path.stat().st_size


def test_a_codec_with_no_kernel_stays_on_the_cpu(serve, tmp_path, lists):
    built = build_index(tmp_path / "a.pdx", lists, "--codec", "gamma")
    daemon = serve(built, "--backends", "cuda", env=simulator())
    assert where_decoded(daemon, lists, ["long"]) == ["cpu"]
    error = daemon.ctl("decode", "long", "--backend", "cuda", status=1).stderr
    assert "no kernel for the codec gamma" in error


@pytest.mark.parametrize(
    "failure",
    ["cudaLaunchKernel:1", "cudaMemcpyAsync:2", "cudaStreamAddCallback:1", "kernel:1"],
)
def test_a_device_error_is_retried_on_the_cpu(serve, pb, index, lists, failure):
    daemon = serve(index, "--backends", "cuda", env=simulator(fail=failure))
    for _ in range(2):
        assert where_decoded(daemon, lists, ["long", "medium"]) == ["cpu", "cpu"]
    assert info_of(daemon, "cuda").fallbacks == 1
    assert daemon.log().count("set aside") == 1
    error = refusal(daemon.stub().Decode, pb.DecodeRequest(terms=["run"], backend=pb.BACKEND_CUDA))
    assert error.code() == grpc.StatusCode.FAILED_PRECONDITION
    assert failure.split(":")[0] in error.details()

    daemon.ctl("reload")
    # As in CUDA, a kernel's error spoils the whole process.
    after_reload = "cpu" if failure.startswith("kernel") else "cuda"
    assert where_decoded(daemon, lists, ["medium"]) == [after_reload]
    assert info_of(daemon, "cuda").fallbacks == 1


def test_a_hung_device_leaves_its_calls_to_the_cpu(serve, tmp_path, index, lists):
    recovered = tmp_path / "recovered"
    flags = ["--backends", "cuda", "--device-timeout", 3]
    daemon = serve(index, *flags, env=simulator(hang=f"1:{recovered}"))
    assert where_decoded(daemon, lists, ["medium", "run"]) == ["cpu", "cpu"]
    assert_unavailable(daemon, lists, "cuda", "it hung: a launch took more than 3 s")
    daemon.ctl("reload")
    assert_unavailable(daemon, lists, "cuda", "it hung")

    recovered.touch()
    wait_until(lambda: daemon.ctl("reload") and info_of(daemon, "cuda").available)
    assert where_decoded(daemon, lists, ["medium", "run"]) == ["cuda", "cuda"]


def test_a_device_that_is_tried_again_gets_all_of_its_memory_back(serve, tmp_path, lists):
    # Beside the first opening's lists and lanes, less is free than the lists take.
    big = {f"t{i}": lists["long"] for i in range(20)}
    path = build_index(tmp_path / "a.pdx", big)
    env = simulator(memory=path.stat().st_size + (6 << 20), fail="cudaLaunchKernel:1")
    daemon = serve(path, "--backends", "cuda", env=env)
    [whole] = info_of(daemon, "cuda").shares
    assert where_decoded(daemon, big, ["t0"]) == ["cpu"]
    daemon.ctl("reload")
    wait_until(lambda: info_of(daemon, "cuda").shares[0].lists == whole.lists == 20)


def test_a_reload_revives_a_gpu_that_only_this_process_may_use(serve, tmp_path, index, lists):
    env = simulator(exclusive=tmp_path / "lock", fail="cudaLaunchKernel:1")
    daemon = serve(index, "--backends", "cuda", env=env)
    assert where_decoded(daemon, lists, ["long"]) == ["cpu"]
    daemon.ctl("reload")
    assert where_decoded(daemon, lists, ["long"], "cuda") == ["cuda"]
    other = serve(index, "--backends", "cpu,cuda", env=env)
    other.ctl("reload")
    assert "busy or unavailable" in info_of(other, "cuda").unavailable_reason


def test_cuda_works_where_it_cannot_register_host_memory(serve, index, lists):
    daemon = serve(index, "--backends", "cuda", env=simulator(host_register=0))
    assert where_decoded(daemon, lists, ["long"], "cuda") == ["cuda"]
    assert info_of(daemon, "cuda").unpinned_doc_ids == 0


def test_a_signal_stops_a_daemon_whose_driver_hangs_as_it_is_probed(tmp_path, index):
    module_or_skip("opencl")
    os.mkfifo(tmp_path / "hanging.icd")
    command = harness.command_for("postingd", "serve", index, *DEFAULT_FLAGS)
    env = {**os.environ, "OCL_ICD_VENDORS": str(tmp_path)}
    with subprocess.Popen(command, env=env, stderr=subprocess.PIPE, text=True) as daemon:
        assert "cuda" in daemon.stderr.readline()
        daemon.terminate()
        assert "did not answer" not in daemon.stderr.read()
    assert daemon.returncode == 0


def test_a_daemon_stops_cleanly_while_its_device_hangs(serve, index, lists):
    daemon = serve(index, "--backends", "cuda", "--device-timeout", 3, env=simulator(hang=1))
    assert "it hung" in daemon.ctl("decode", "run", "--backend", "cuda", status=1).stderr
    daemon.stop()
    assert daemon.process.returncode == 0


def test_whichever_call_fails_at_the_start_the_daemon_answers(serve, tmp_path, lists):
    small = {"run": lists["run"]}
    path = build_index(tmp_path / "a.pdx", small)
    flags = ["--backends", "cpu,cuda", "--cuda-threshold", 1]
    serve(path, *flags, env=simulator(counts=tmp_path / "counts"))
    for call in range(1, counts_in(tmp_path / "counts")["calls"] + 1):
        with harness.Daemon(path, *flags, env=simulator(fail=call)) as daemon:
            assert where_decoded(daemon, small, ["run"]) == ["cpu"], call


def assert_unavailable(daemon, lists, backend, cause):
    assert where_decoded(daemon, lists, ["medium"]) == ["cpu"]
    assert cause in info_of(daemon, backend).unavailable_reason
    assert cause in daemon.ctl("info").stdout
    refused = daemon.ctl("decode", "motto", "--backend", backend, status=1)
    assert cause in refused.stderr and refused.stdout == ""


def test_without_a_device_or_a_platform(serve, tmp_path, index, lists):
    module_or_skip("opencl")
    env = {**simulator(devices=0), "OCL_ICD_VENDORS": str(tmp_path)}
    daemon = serve(index, *DEFAULT_FLAGS, defaults=False, env=env)
    assert_unavailable(daemon, lists, "cuda", "no CUDA-capable device")
    assert_unavailable(daemon, lists, "opencl", "no OpenCL platform")
    stopped = run("postingd", "serve", index, *DEFAULT_FLAGS, "--backends=cuda", env=env, status=1)
    assert "no CUDA-capable device" in stopped.stderr


def test_a_driver_that_aborts_costs_only_its_backend(serve, tmp_path, index, lists):
    module_or_skip("opencl")
    (tmp_path / "aborting.icd").write_text(f"{harness.BUILD}/tests/libaborting_driver.so\n")
    daemon = serve(index, *DEFAULT_FLAGS, defaults=False, env={"OCL_ICD_VENDORS": str(tmp_path)})
    cause = "a driver crashed while it was probed (Aborted): this driver always aborts"
    assert_unavailable(daemon, lists, "opencl", cause)


def test_a_device_that_is_no_gpu_is_not_loaded_until_it_is_named(serve, index, lists):
    daemon = serve(index, *DEFAULT_FLAGS, defaults=False, env=environment_for(index, "opencl"))
    if info_of(daemon, "opencl").kind == stock_api()[0].DEVICE_KIND_GPU:
        pytest.skip("the OpenCL device is a GPU")
    maps = Path(f"/proc/{daemon.process.pid}/maps")
    assert "libOpenCL" not in maps.read_text()
    assert where_decoded(daemon, lists, ["medium"], "opencl") == ["opencl"]
    assert "libOpenCL" in maps.read_text()


@pytest.mark.parametrize(("backend", "runtime"), [("cuda", "libcudart"), ("opencl", "libOpenCL")])
def test_without_a_usable_runtime(serve, tmp_path, index, lists, backend, runtime):
    module_or_skip(backend)

    def libraries(path):
        return subprocess.check_output(["ldd", harness.BUILD / path], text=True).split()

    assert not any(runtime in word for word in libraries("bin/postingd"))
    name = next(word for word in libraries(f"lib/postingd/{backend}.so") if runtime in word)
    (tmp_path / name).touch()
    daemon = serve(index, "--backends", f"cpu,{backend}", env={"LD_LIBRARY_PATH": str(tmp_path)})
    assert_unavailable(daemon, lists, backend, name)


def test_without_the_modules(serve, monkeypatch, tmp_path, index, lists):
    (tmp_path / "bin").mkdir()
    for program in ["postingd", "postingctl"]:
        shutil.copy(harness.BUILD / "bin" / program, tmp_path / "bin")
    monkeypatch.setattr(harness, "BUILD", tmp_path)
    daemon = serve(index, *DEFAULT_FLAGS, defaults=False)
    for backend in DEVICES:
        assert_unavailable(daemon, lists, backend, "there is no module")


def test_the_user_chooses_the_device_and_its_threads(serve, index, lists):
    env = simulator(devices=2)
    daemon = serve(index, "--backends", "cuda", "--cuda-device", 1, "--block-threads", 128, env=env)
    assert where_decoded(daemon, lists, ["medium"]) == ["cuda"]
    info = info_of(daemon, "cuda")
    assert info.device.endswith(" 1") and info.block_threads == 128
    for flag, cause in [("--cuda-device", "no CUDA device 2"), ("--block-threads", "32 to 256")]:
        daemon = serve(index, "--backends", "cpu,cuda", flag, 2, env=env)
        assert_unavailable(daemon, lists, "cuda", cause)
    run("postingd", "serve", index, "--cuda-threshold", "-1", status=2)
