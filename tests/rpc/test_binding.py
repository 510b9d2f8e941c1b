import importlib
import pkgutil
from typing import get_type_hints

import pytest

from platemill.rpc.binding import SOLVER_SERVICES


@pytest.mark.parametrize("service", SOLVER_SERVICES)
def test_each_rpc_is_bound_to_a_function_of_its_types(service):
    binding = importlib.import_module(f"platemill.{service.replace('-', '_')}.service").BINDING
    methods = SOLVER_SERVICES[service].methods_by_name
    assert (binding.service, set(binding.functions)) == (service, set(methods))
    for name, function in binding.functions.items():
        types = [kind.__name__ for kind in get_type_hints(pkgutil.resolve_name(function)).values()]
        assert types == ["Day", methods[name].input_type.name, methods[name].output_type.name]
