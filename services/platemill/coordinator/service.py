"""Binds the coordinator to its two gRPC services."""

from platemill.bus.connection import Bus
from platemill.coordinator.api.erp_api import ErpApi
from platemill.coordinator.api.operator_api import OperatorApi
from platemill.coordinator.cluster.leadership import Leadership
from platemill.model.runs import Retention
from platemill.rpc.serving import Server
from platemill.v1.operator_pb2_grpc import add_OperatorServiceServicer_to_server

_SERVICES = ("platemill.v1.ErpService", "platemill.v1.OperatorService")


class Coordinator:
    def __init__(
        self, bus: Bus, server: Server, name: str, replicas: int, retention: Retention, pattern_checker: str
    ) -> None:
        self._server = server
        self.leadership = Leadership(bus, name, replicas, retention, pattern_checker)
        ErpApi(self.leadership).add_to(server.grpc)
        add_OperatorServiceServicer_to_server(OperatorApi(self.leadership), server.grpc)
        server.services += _SERVICES

    async def run(self) -> None:
        await self._show_health(False)
        await self.leadership.run(self._show_health)

    async def _show_health(self, leads: bool) -> None:
        for service in _SERVICES:
            await self._server.set_serving(service, leads)
