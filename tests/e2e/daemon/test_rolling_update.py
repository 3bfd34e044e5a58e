"""Replaces every replica behind one name, as Kubernetes does, with DNS that lags."""

import concurrent.futures
import socket
import struct
import threading
import time

import postingd
import pytest
import yaml
from harness import ROOT, run, wait_until

STALE_SECONDS = 1


class StaleResolver:
    """Answers every question for IPv4 addresses with those that were ready a moment ago."""

    def __init__(self, hosts):
        self._history = [(0, hosts)]
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self.address = "{}:{}".format(*self._socket.getsockname())
        threading.Thread(target=self._serve, daemon=True).start()

    def publish(self, hosts):
        self._history.append((time.monotonic() + STALE_SECONDS, hosts))

    def _serve(self):
        while True:
            query, asker = self._socket.recvfrom(512)
            question = query[12 : query.index(0, 12) + 5]
            hosts = [hosts for since, hosts in self._history if since <= time.monotonic()][-1]
            hosts = hosts if question.endswith(b"\0\1\0\1") else []
            reply = query[:2] + struct.pack("!5H", 0x8180, 1, len(hosts), 0, 0) + question
            for host in hosts:
                reply += struct.pack("!3HIH", 0xC00C, 1, 1, 0, 4) + socket.inet_aton(host)
            self._socket.sendto(reply, asker)


def test_no_call_fails_while_every_replica_is_replaced(serve, index):
    def start(host, port):
        flags = ["--max-connection-age", 1, "--metrics-listen", "127.0.0.1:0"]
        return serve(index, "--listen", f"{host}:{port}", *flags)

    pods = {"127.0.0.2": start("127.0.0.2", 0)}
    port = pods["127.0.0.2"].address.rsplit(":", 1)[1]
    pods["127.0.0.3"] = start("127.0.0.3", port)
    resolver = StaleResolver(list(pods))
    updated = threading.Event()

    def call_until_updated():
        with postingd.Client(f"dns://{resolver.address}/postingd.test:{port}") as client:
            while not updated.wait(0.005):
                assert client.decode(["motto"])[0].tolist() == [2, 3, 4]

    def await_calls(pod):
        wait_until(lambda: caller.done() or pod.metric("postingd_calls_total") > 3)

    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        caller = pool.submit(call_until_updated)
        try:
            for pod in pods.values():
                await_calls(pod)
            for old, new in [("127.0.0.2", "127.0.0.4"), ("127.0.0.3", "127.0.0.5")]:
                leaving = pods.pop(old)
                resolver.publish(list(pods))
                leaving.stop()
                pods[new] = start(new, port)
                resolver.publish(list(pods))
                await_calls(pods[new])  # The next pod's preStop allows for this.
        finally:
            updated.set()
        caller.result()


@pytest.mark.parametrize("age", [1, 0])
def test_only_the_age_of_a_connection_leads_a_client_to_an_added_replica(serve, index, age):
    old = serve(index, "--listen", "127.0.0.2:0", "--max-connection-age", age)
    port = old.address.rsplit(":", 1)[1]
    new = serve(index, "--listen", f"127.0.0.3:{port}", "--metrics-listen", "127.0.0.1:0")
    resolver = StaleResolver(["127.0.0.2"])
    with postingd.Client(f"dns://{resolver.address}/postingd.test:{port}") as client:

        def reaches_the_new_one():
            assert client.decode(["motto"])[0].tolist() == [2, 3, 4]
            return new.metric("postingd_calls_total") > 0

        assert not reaches_the_new_one()
        resolver.publish(["127.0.0.2", "127.0.0.3"])
        if age:
            wait_until(reaches_the_new_one)
        else:
            time.sleep(STALE_SECONDS + 2)
            assert not any(reaches_the_new_one() for _ in range(20))


def test_postingctl_takes_a_resolver(serve, index):
    port = serve(index, "--listen", "127.0.0.2:0").address.rsplit(":", 1)[1]
    server = f"--server=dns://{StaleResolver(['127.0.0.2']).address}/postingd.test:{port}"
    for delivery in ["plain", "auto"]:
        done = run("postingctl", server, "decode", "motto", "--delivery", delivery)
        assert done.stdout == "motto\t2,3,4\n"
    assert "give their addresses" in run("postingctl", server, "reload", status=1).stderr


def test_the_manifest_leaves_clients_time_to_find_a_new_pod():
    replicas = yaml.safe_load((ROOT / "docker/kubernetes/statefulset.yaml").read_text())["spec"]
    pod = replicas["template"]["spec"]
    [container] = pod["containers"]
    flags = dict(each.split("=") for each in container["args"] if "=" in each)
    stale_dns, jitter, drain = 30, 1.1, 30
    _, pause = container["lifecycle"]["preStop"]["exec"]["command"]
    assert int(pause) > stale_dns + jitter * int(flags["--max-connection-age"])
    assert pod["terminationGracePeriodSeconds"] > int(pause) + drain
