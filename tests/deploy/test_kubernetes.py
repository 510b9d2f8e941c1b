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
    assert commands == {role: ["platemill", "serve", role] for role in ROLES}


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
