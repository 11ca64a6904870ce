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
from mrcpsp_bench.jit.fast.argument_types import address_of_word, load_value, load_word, type_of
from mrcpsp_bench.jit.fast.translation import Translation, declare_parts, translate
from mrcpsp_bench.jit.lowering import declare_instructions
from mrcpsp_bench.jit.machine_code import ENTRY, Code, new_target_machine
from mrcpsp_bench.jit.vectors import INT, WORD, pointer_to


def compile_kernel(function: Callable[..., Any], kinds: tuple[Kind, ...], is_lean: bool) -> Code:
    """Return the function's machine code for these kinds of argument."""
    machine = new_target_machine()
    with global_compiler_lock:
        declare_instructions()
        declare_parts()
        compiled = translate(function, tuple(map(type_of, kinds)), always_inline=False)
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
    options.loop_vectorization = not is_lean
    options.loop_unrolling = not is_lean
    options.loop_interleaving = not is_lean
    options.slp_vectorization = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)


def _entry_point(compiled: Any, kinds: tuple[Kind, ...]) -> tuple[Any, str]:
    """Return a module with the function that Python calls, and the struct codes of its results."""
    context = cpu_target.target_context
    call = compiled.signature
    module = context.create_module(ENTRY)
    shape = ir.FunctionType(INT, [pointer_to(WORD)] * 2)
    function = ir.Function(module, shape, ENTRY)
    builder = ir.IRBuilder(function.append_basic_block())
    words, results = function.args

    values = []
    for at, kind in enumerate(kinds):
        if isinstance(kind, str):
            values.append(load_value(context, builder, kind, block=words, at=at))
        else:
            block = builder.inttoptr(load_word(builder, words, at), pointer_to(WORD))
            values.append(load_value(context, builder, kind, block=block, at=0))
    status, answer = context.call_internal_no_propagate(builder, compiled.fndesc, call, values)

    def store(value: Any, kind: Any, at: int) -> str:
        """Put a number in a word of the results, and return its struct code."""
        if isinstance(kind, types.Float):
            word = builder.bitcast(context.cast(builder, value, kind, types.float64), WORD)
        else:
            word = context.cast(builder, value, kind, types.int64)
        builder.store(word, address_of_word(builder, results, at))
        return _struct_code(kind)

    if isinstance(call.return_type, types.BaseTuple):
        codes = [
            store(builder.extract_value(answer, at), kind, at)
            for at, kind in enumerate(call.return_type)
        ]
        layout = f"({''.join(codes)})"
    elif call.return_type == types.none:
        layout = ""
    else:
        layout = store(answer, call.return_type, 0)
    builder.ret(builder.zext(status.is_error, INT))
    return module, layout


def _struct_code(kind: Any) -> str:
    if isinstance(kind, types.Float):
        return REAL
    if isinstance(kind, types.Boolean):
        return TRUTH
    return "Q" if kind == types.uint64 else WHOLE
