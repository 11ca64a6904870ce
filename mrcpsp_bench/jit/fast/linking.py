"""Join a kernel's parts, optimise them once, and make an object file."""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from mrcpsp_bench.jit.arguments import REAL, TRUTH, WHOLE, Kind
from mrcpsp_bench.jit.fast.argument_types import load_value, load_word, type_of
from mrcpsp_bench.jit.fast.translation import Translation, declare_parts, translate
from mrcpsp_bench.jit.instructions import declare_instructions
from mrcpsp_bench.jit.machine_code import ENTRY, Code, new_target_machine
from mrcpsp_bench.jit.vectors import WORD


def compile_kernel(function: Callable[..., Any], kinds: tuple[Kind, ...], is_lean: bool) -> Code:
    """Return the function's machine code for these kinds of argument."""
    machine = new_target_machine()
    with global_compiler_lock:
        declare_instructions()
        declare_parts()
        compiled = translate(function, tuple(map(type_of, kinds)), False)
        entry, results = _entry_point(compiled, kinds)
        module = llvm.parse_assembly(str(entry))
        _link(module, compiled.library, {rtsys.library})
        for symbol in (*module.functions, *module.global_variables):
            if not symbol.is_declaration and symbol.name != ENTRY:
                symbol.linkage = "internal"  # So that what is inlined or unused can be dropped.
        module.verify()
        _optimise(module, machine, is_lean)
        called = [symbol.name for symbol in module.functions if symbol.is_declaration]
        helpers = [symbol for symbol in called if not symbol.startswith("llvm.")]
        return Code(results.encode(), " ".join(helpers).encode(), machine.emit_object(module))


def _link(module: Any, library: Any, seen: set[Any]) -> None:
    if library in seen:
        return
    seen.add(library)
    if not isinstance(library, Translation):  # One of numba's own functions, such as max.
        module.link_in(library._get_module_for_linking(), preserve=True)
        return
    for text in library.texts:
        module.link_in(llvm.parse_assembly(text))
    for callee in library.callees:
        _link(module, callee, seen)


def _optimise(module: Any, machine: Any, is_lean: bool) -> None:
    options = llvm.create_pipeline_tuning_options(speed_level=1 if is_lean else 3)
    options.loop_vectorization = options.loop_unrolling = options.loop_interleaving = not is_lean
    options.slp_vectorization = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)


def _entry_point(compiled: Any, kinds: tuple[Kind, ...]) -> tuple[Any, str]:
    """Return a module with the function that Python calls, and the struct codes of its results."""
    context, call = cpu_target.target_context, compiled.signature
    module = context.create_module(ENTRY)
    shape = ir.FunctionType(ir.IntType(32), [WORD.as_pointer()] * 2)
    function = ir.Function(module, shape, ENTRY)
    builder, (words, results) = ir.IRBuilder(function.append_basic_block()), function.args
    values = []
    for at, kind in enumerate(kinds):
        if isinstance(kind, str):
            values.append(load_value(context, builder, kind, words, at))
        else:
            block = builder.inttoptr(load_word(builder, words, at), WORD.as_pointer())
            values.append(load_value(context, builder, kind, block, 0))
    status, answer = context.call_internal_no_propagate(builder, compiled.fndesc, call, values)
    if isinstance(call.return_type, types.BaseTuple):
        codes = [
            _store(context, builder, builder.extract_value(answer, at), kind, results, at)
            for at, kind in enumerate(call.return_type)
        ]
        layout = f"({''.join(codes)})"
    elif call.return_type == types.none:
        layout = ""
    else:
        layout = _store(context, builder, answer, call.return_type, results, 0)
    builder.ret(builder.zext(status.is_error, ir.IntType(32)))
    return module, layout


def _store(context: Any, builder: Any, value: Any, kind: Any, results: Any, at: int) -> str:
    """Put a number in a word of the results, and return its struct code."""
    if isinstance(kind, types.Float):
        code, word = REAL, builder.bitcast(context.cast(builder, value, kind, types.float64), WORD)
    else:
        code = TRUTH if isinstance(kind, types.Boolean) else "Q" if kind == types.uint64 else WHOLE
        word = context.cast(builder, value, kind, types.int64)
    builder.store(word, builder.gep(results, [WORD(at)]))
    return code
