"""Compile the kernels for another processor on this machine, and store them in its cache.

    python .ci/cross_compile.py FOLDER TRIPLE PROCESSOR

Under qemu, compiling all solvers takes over a quarter of an hour. This machine's LLVM has the same
code generator for arm64, and needs about a minute. A kernel that is left out here is compiled under
qemu as usual.
"""

import os
import sys
from pathlib import Path
from unittest.mock import patch

import llvmlite.binding as llvm

from mrcpsp_bench import ScheduleBuilder, generate_instance
from mrcpsp_bench.jit import cache, fast, machine_code, marks
from mrcpsp_bench.jit.fast import linking
from mrcpsp_bench.model.solver_table import BUILT_IN, Code
from mrcpsp_bench.running.loading import DECODER, ensure_compiled

# The other processor compiles this solver itself, which shows that it can.
LEFT_OUT = "min-lf"


def foreign_machine(triple, processor):
    """Return the code generator that the bench would choose on the other processor."""
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    with (
        patch.object(llvm, "get_process_triple", return_value=triple),
        patch.dict(os.environ, NUMBA_CPU_NAME=processor),
    ):
        return machine_code.new_target_machine()


def compile_for(machine, function, kinds, is_lean):
    optimise = linking._optimise

    def optimise_for_machine(module, *arguments):
        module.triple = machine.triple
        module.data_layout = str(machine.target_data)
        optimise(module, *arguments)

    with (
        patch.object(linking, "new_target_machine", return_value=machine),
        patch.object(linking, "_optimise", optimise_for_machine),
    ):
        return linking.compile_kernel(function, kinds, is_lean)


def main(folder, triple, processor):
    machine = foreign_machine(triple, processor)

    def runner(function, kinds, is_lean):
        """Store the kernel for the other processor, and go on with this machine's own."""
        path = Path(folder, cache.path_of(function, kinds, is_lean).name)
        if not cache.read(path):
            cache.write(path, b"\n".join(compile_for(machine, function, kinds, is_lean)))
        return fast.fast_runner(function, kinds, is_lean)

    with patch.object(marks, "fast_runner", runner):
        for name, solver in BUILT_IN.items():
            if solver.code is not Code.LIBRARY and name != LEFT_OUT:
                ensure_compiled(name)
        ensure_compiled(DECODER)
        ScheduleBuilder([generate_instance(20)])


if __name__ == "__main__":
    main(*sys.argv[1:])
