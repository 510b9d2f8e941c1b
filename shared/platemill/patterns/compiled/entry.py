"""The machine code through which Python calls a kernel: it checks and unpacks the arguments, and packs the result.

numba's own wrapper would need numba at run time, in the release that compiled it. This one calls only functions of
Python's stable ABI. In C it would be `PyObject *call_NAME(PyObject *arguments)`.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.np.arrayobj import populate_array

from platemill.patterns.compiled.dispatchers import numba_type
from platemill.patterns.compiled.signatures import ArgumentType, ArrayType, RecordType

_BYTE, _INT, _WORD = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_POINTER, _WORDS = _BYTE.as_pointer(), _WORD.as_pointer()

# The fields of a Py_buffer, and the request for a contiguous one with its format.
_BUFFER = ir.LiteralStructType([_POINTER, _POINTER, _WORD, _WORD, _INT, _INT, _POINTER, _WORDS, _WORDS, _WORDS, _WORDS])
_DATA, _LENGTH, _DIMENSIONS, _FORMAT, _SHAPE = 0, 2, 5, 6, 7
_CONTIGUOUS_WITH_FORMAT = 0x3C


class _Scalar(NamedTuple):
    letter: str  # in the formats of PyArg_ParseTuple and Py_BuildValue
    c_type: Any  # what that letter fills


_OBJECT = _Scalar("O", _POINTER)
_SCALARS = {int: _Scalar("L", _WORD), float: _Scalar("d", ir.DoubleType()), bool: _Scalar("p", _INT)}


def add_entry(library: Any, name: str, declared: dict[str, ArgumentType], compiled: Any) -> None:
    module = library.create_ir_module(name)
    function = ir.Function(module, ir.FunctionType(_POINTER, [_POINTER]), f"call_{name}")
    entry = _EntryWriter(name, compiled.target_context, ir.IRBuilder(function.append_basic_block()))
    entry.call_kernel(compiled, entry.unpack(function.args[0], declared))
    library.add_linking_library(compiled.library)
    library.add_ir_module(module)


class _EntryWriter:
    def __init__(self, name: str, context: Any, builder: Any) -> None:
        self._name, self._context, self._builder = name, context, builder

    def unpack(self, arguments: Any, declared: dict[str, ArgumentType]) -> list[Any]:
        slots: list[Any] = []
        letters = self._text(f"{self._letters(declared, slots)}:{self._name}")
        parsed = self._call("PyArg_ParseTuple", _INT, arguments, letters, variadic=slots)
        with cgutils.if_unlikely(self._builder, cgutils.is_null(self._builder, parsed)):
            self._builder.ret(_POINTER(None))
        return self._values(declared, map(self._builder.load, slots), f"{self._name}: ")

    def call_kernel(self, compiled: Any, arguments: list[Any]) -> None:
        builder, signature = self._builder, compiled.signature
        kernel = self._context.declare_function(builder.module, compiled.fndesc)
        thread = self._call("PyEval_SaveThread", _POINTER)
        status, result = self._context.call_conv.call_function(
            builder, kernel, signature.return_type, signature.args, arguments
        )
        self._call("PyEval_RestoreThread", ir.VoidType(), thread)
        with cgutils.if_unlikely(builder, status.is_error):
            self._raise("RuntimeError", f"{self._name} met a fault, such as an index out of range")
        letters, values = self._packed(signature.return_type, result)
        builder.ret(self._call("Py_BuildValue", _POINTER, self._text(letters), variadic=values))

    def _letters(self, declared: dict[str, ArgumentType], slots: list[Any]) -> str:
        """The format for PyArg_ParseTuple. A slot is added for each value that it will fill."""
        letters = ""
        for kind in declared.values():
            if isinstance(kind, RecordType):
                letters += f"({self._letters(kind.fields, slots)})"
            else:
                scalar = _OBJECT if isinstance(kind, ArrayType) else _SCALARS[kind]
                letters += scalar.letter
                slots.append(cgutils.alloca_once(self._builder, scalar.c_type))
        return letters

    def _values(self, declared: dict[str, ArgumentType], parsed: Iterator[Any], prefix: str) -> list[Any]:
        values = []
        for name, kind in declared.items():
            if isinstance(kind, RecordType):
                fields = self._values(kind.fields, parsed, f"{prefix}{name}.")
                values.append(self._context.make_tuple(self._builder, numba_type(kind), fields))
            elif isinstance(kind, ArrayType):
                values.append(self._array(kind, next(parsed), prefix + name))
            else:
                values.append(cgutils.is_not_null(self._builder, next(parsed)) if kind is bool else next(parsed))
        return values

    def _array(self, kind: ArrayType, given: Any, place: str) -> Any:
        builder, view = self._builder, cgutils.alloca_once(self._builder, _BUFFER)
        problem = kind.refusal(place)
        failed = self._call("PyObject_GetBuffer", _INT, given, view, _INT(_CONTIGUOUS_WITH_FORMAT))
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, failed)):
            self._raise("TypeError", problem)
        data, length, dimensions, format_text, sizes = (
            builder.load(cgutils.gep_inbounds(builder, view, 0, field))
            for field in (_DATA, _LENGTH, _DIMENSIONS, _FORMAT, _SHAPE)
        )
        fits = cgutils.is_null(builder, length)  # np.array([]) is of floats, whatever it stands for
        for letter in (each for each in np.typecodes["All"] if np.dtype(each) == kind.dtype):
            fits = builder.or_(fits, builder.icmp_signed("==", builder.load(format_text), _BYTE(ord(letter))))
        fits = builder.and_(fits, builder.icmp_signed("==", dimensions, _INT(kind.dimensions)))
        with cgutils.if_unlikely(builder, builder.not_(fits)):
            self._call("PyBuffer_Release", ir.VoidType(), view)
            self._raise("TypeError", problem)
        shape = [builder.load(builder.gep(sizes, [_WORD(axis)])) for axis in range(kind.dimensions)]
        self._call("PyBuffer_Release", ir.VoidType(), view)  # the caller's arguments keep the data alive

        strides = [_WORD(kind.dtype.itemsize)]
        for size in reversed(shape[1:]):
            strides.insert(0, builder.mul(size, strides[0]))
        array = self._context.make_array(numba_type(kind))(self._context, builder)
        populate_array(array, builder.bitcast(data, array.data.type), shape, strides, strides[-1], meminfo=None)
        return array._getvalue()

    def _packed(self, kind: Any, result: Any) -> tuple[str, list[Any]]:
        """The format and the values for Py_BuildValue."""
        if kind == types.none:
            return "", []
        if isinstance(kind, types.BaseTuple):
            parts = list(map(self._packed, kind, cgutils.unpack_tuple(self._builder, result)))
            return f"({''.join(letters for letters, _ in parts)})", [value for _, values in parts for value in values]
        wide = float if isinstance(kind, types.Float) else int
        return _SCALARS[wide].letter, [self._context.cast(self._builder, result, kind, numba_type(wide))]

    def _raise(self, exception: str, message: str) -> None:
        self._context.get_python_api(self._builder).err_set_string(f"PyExc_{exception}", message)
        self._builder.ret(_POINTER(None))

    def _call(self, name: str, result: Any, *arguments: Any, variadic: list[Any] | None = None) -> Any:
        kind = ir.FunctionType(result, [argument.type for argument in arguments], var_arg=variadic is not None)
        function = cgutils.get_or_insert_function(self._builder.module, kind, name)
        return self._builder.call(function, [*arguments, *(variadic or ())])

    def _text(self, text: str) -> Any:
        return self._context.insert_const_string(self._builder.module, text)
