import importlib
import pkgutil
from typing import get_type_hints

import pytest

from platemill.model.day import Day
from platemill.rpc.binding import KIND_OF_REQUEST, SOLVER_SERVICES


@pytest.mark.parametrize("service", SOLVER_SERVICES)
def test_each_rpc_is_bound_to_a_function_of_its_types(service):
    binding = importlib.import_module(f"platemill.{service.replace('-', '_')}.service").BINDING
    methods = SOLVER_SERVICES[service].methods_by_name
    kinds = {KIND_OF_REQUEST[request]: function for request, function in binding.functions.items()}
    assert (binding.service, {kind.name for kind in kinds}) == (service, set(methods))
    for kind, function in kinds.items():
        types = list(get_type_hints(pkgutil.resolve_name(function)).values())
        assert types == [Day, kind.request, kind.response]
        method = methods[kind.name]
        assert [each.__name__ for each in types[1:]] == [method.input_type.name, method.output_type.name]
