"""Making and loading object files with LLVM. They suit every processor of this machine's architecture."""

import ctypes
from typing import Any

import llvmlite.binding as llvm

llvm.initialize_native_target()
llvm.initialize_native_asmprinter()


def object_file(assembly: str) -> bytes:
    module, process = llvm.parse_assembly(assembly), ctypes.CDLL(None)
    for symbol in (*module.functions, *module.global_variables):
        if symbol.is_declaration and not symbol.name.startswith("llvm.") and not hasattr(process, symbol.name):
            raise TypeError(f"a kernel needs {symbol.name}, but may use only Python's and the C library's functions")
    return bytes(_target().emit_object(module))


def load(code: bytes) -> Any:
    """An engine that knows the addresses of the code's functions. They are valid for as long as it is kept."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


def _target() -> Any:
    """With no processor named, LLVM uses only the instructions that all of them have."""
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"  # as numba chooses
    return target.create_target_machine(opt=3, reloc=relocation, codemodel="jitdefault", jit=True)
