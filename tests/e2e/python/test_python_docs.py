"""The examples of docs/python.md and docs/scaling.md, and the manifests that the latter uses."""

import re
import shlex

import postingd
import pytest
import yaml
from doc_examples import Follower, examples
from grpc_health.v1 import health_pb2, health_pb2_grpc
from harness import ROOT, build_index
from kubernetes_validate import validate

MANIFESTS = ROOT / "docker/kubernetes"


def check_schemas(text):
    resources = list(filter(None, yaml.safe_load_all(text)))
    for resource in resources:
        validate(resource, "1.33", strict=True)
    return resources


def test_the_python_page(tmp_path):
    with Follower(tmp_path) as reader:
        reader.follow(examples("python.md", stop="## Spark"))
        assert reader.names["table"].num_rows == 2


def test_the_scaling_page(tmp_path):
    with Follower(tmp_path) as reader:
        reader.follow(examples("scaling.md"))
        assert reader.output.endswith("\n4,16\n")
    resources = check_schemas((tmp_path / "postingd.yaml").read_text())
    services, sets = (
        [each for each in resources if each["kind"] == kind] for kind in ["Service", "StatefulSet"]
    )
    assert len(sets) == 8
    for shard, (service, replicas) in enumerate(zip(services, sets, strict=True)):
        assert service["metadata"]["name"] == f"postingd-{shard}-of-8"
        assert service["metadata"]["name"] == replicas["spec"]["serviceName"]
        assert service["spec"]["clusterIP"] == "None"
        selector = service["spec"]["selector"].items()
        pods = [each["spec"]["template"] for each in sets]
        [pod] = [each for each in pods if selector <= each["metadata"]["labels"].items()]
        assert f"/indexes/web.{shard}-of-8.pdx" in pod["spec"]["containers"][0]["args"]


def container_of(manifest):
    [replicas] = check_schemas((MANIFESTS / manifest).read_text())
    return replicas, replicas["spec"]["template"]["spec"]["containers"][0]


def test_a_pods_arguments_start_a_daemon_that_passes_its_probes(serve, tmp_path, pki):
    _, container = container_of("statefulset.yaml")
    assert container["image"] == f"postingd:{postingd.__version__}"
    assert "--listen=0.0.0.0:50051" in container["args"]
    build_index(tmp_path / "web.pdx", {"cat": [1], "dog": [2]}, "--shards", 2)
    line = re.sub(r"0\.0\.0\.0:\d+", "127.0.0.1:0", shlex.join(container["args"][1:]))
    line = re.sub(r"/tokens/(\w+)", lambda match: str(pki.token(match[1])), line)
    daemon = serve(*shlex.split(line.replace("/indexes", str(tmp_path))), defaults=False)
    health = health_pb2_grpc.HealthStub(daemon.channel())
    for name in ["startupProbe", "readinessProbe", "livenessProbe"]:
        probe = container[name]["grpc"]
        reply = health.Check(health_pb2.HealthCheckRequest(service=probe.get("service")))
        assert (probe["port"], reply.status) == (50051, health_pb2.HealthCheckResponse.SERVING)
    with postingd.Client(daemon.address) as client, pytest.raises(postingd.AccessError):
        client.describe()


def test_the_gpu_variant_differs_only_by_its_gpu():
    plain, container = container_of("statefulset.yaml")
    gpu, _ = container_of("gpu/statefulset.yaml")
    container["image"] = container["image"].replace("postingd:", "postingd-cuda:")
    container["args"] = [each.replace("=cpu", "=cpu,cuda") for each in container["args"]]
    container["resources"]["limits"]["nvidia.com/gpu"] = "1"
    assert gpu["spec"]["template"]["spec"].pop("tolerations")[0]["key"] == "nvidia.com/gpu"
    assert gpu == plain
