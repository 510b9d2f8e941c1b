"""Static checks: no cluster is at hand."""

import re

import yaml

from platemill.cli.commands.system.serve import ROLES
from platemill.coordinator import gauges
from tests.system import ROOT

DEPLOY = ROOT / "deploy"
KUSTOMIZATION = yaml.safe_load((DEPLOY / "kustomization.yaml").read_text())
OBJECTS = [found for name in KUSTOMIZATION["resources"] for found in yaml.safe_load_all((DEPLOY / name).read_text())]


def specs(kind):
    return {found["metadata"]["name"]: found["spec"] for found in OBJECTS if found["kind"] == kind}


def test_each_role_has_a_deployment_that_serves_it():
    commands = {
        name: spec["template"]["spec"]["containers"][0]["command"] for name, spec in specs("Deployment").items()
    }
    del commands["console"]
    assert commands == {role: ["platemill", "serve", role] for role in ROLES}


def test_the_console_is_served_on_its_port_and_reaches_the_coordinator_over_tls():
    settings = dict(literal.split("=") for literal in KUSTOMIZATION["configMapGenerator"][1]["literals"])
    services, pod = specs("Service"), specs("Deployment")["console"]["template"]
    program, name, *flags = pod["spec"]["containers"][0]["command"]
    assert (program, name) == ("platemill", "console")
    assert dict(zip(flags[::2], flags[1::2], strict=True)) == {
        "--server": f"coordinator:{services['coordinator']['ports'][0]['port']}",
        "--tls-ca": settings["PLATEMILL_NATS_CA"],
    }
    assert services["console"]["selector"] == pod["metadata"]["labels"]
    assert settings["PLATEMILL_CONSOLE_LISTEN"] == f"0.0.0.0:{services['console']['ports'][0]['port']}"
    assert "console" in settings["PLATEMILL_CONSOLE_HOSTS"].split(",")


def test_mother_plate_scales_on_a_metric_that_the_coordinator_has():
    scaled = specs("ScaledObject")["mother-plate"]
    assert scaled["scaleTargetRef"]["name"] in specs("Deployment")
    assert (
        f'{gauges.QUEUE_DEPTH.describe()[0].name}{{service="mother-plate"}}'
        in scaled["triggers"][0]["metadata"]["query"]
    )


def test_nats_gets_every_variable_of_its_configuration():
    needed = {name for path in DEPLOY.glob("*.conf") for name in re.findall(r"\$(\w+)", path.read_text())}
    assert needed <= {
        entry["name"] for entry in specs("StatefulSet")["nats"]["template"]["spec"]["containers"][0]["env"]
    }


def test_prometheus_selects_the_monitor_and_keda_does_not_read_an_empty_result_as_zero():
    (monitor,) = (found for found in OBJECTS if found["kind"] == "PodMonitor")
    assert monitor["metadata"]["labels"] == {"release": "kube-prometheus-stack"}
    assert specs("ScaledObject")["mother-plate"]["triggers"][0]["metadata"]["ignoreNullValues"] == "false"


def test_the_pods_read_the_secret_that_prometheus_presents_from_files_alone():
    secret = specs("PodMonitor")["coordinator"]["podMetricsEndpoints"][0]["authorization"]["credentials"]["name"]
    pod = yaml.safe_load((DEPLOY / "kubernetes/pod.yaml").read_text())["spec"]["template"]["spec"]
    (container,) = pod["containers"]
    (volume,) = (volume["name"] for volume in pod["volumes"] if volume["secret"]["secretName"] == secret)
    (mount,) = (mount for mount in container["volumeMounts"] if mount["name"] == volume)
    assert f"PLATEMILL_TOKEN_FOLDER={mount['mountPath']}" in KUSTOMIZATION["configMapGenerator"][1]["literals"]
    assert "subPath" not in mount  # such a mount is never updated
    assert not any("secretRef" in source for source in container["envFrom"])  # a revoked token would stay valid
