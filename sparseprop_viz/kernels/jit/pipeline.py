"""numba's pipeline, without the work that kernels have no use for.

numba optimises each function and turns it into machine code, and does both again in each caller,
all the way up. Here that happens once, in the function that is called from outside.
"""

from typing import Any

from numba.core import typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# For closures, array expressions and overloads that are pasted in.
_NEEDLESS = (
    untyped_passes.InlineClosureLikes,
    untyped_passes.MakeFunctionToJitFunction,
    typed_passes.InlineOverloads,
    typed_passes.NopythonRewrites,
)


class Lean(Compiler):
    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0] not in _NEEDLESS]
        pipeline.finalize()
        return [pipeline]


class _ForLinking(JITCodeLibrary):
    """Hands its code to callers as it is, and keeps none to run. They copy only what is forced."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = str(self.codegen.target_data)
        for function in module.functions:
            if not function.is_declaration and b"alwaysinline" not in b" ".join(
                function.attributes
            ):
                function.add_function_attribute("noinline")

    def _optimize_final_module(self) -> None:
        self._linkable = self._final_module.clone()
        for module, linkage in (
            (self._linkable, "linkonce_odr"),
            (self._final_module, "available_externally"),
        ):
            for function in module.functions:
                if not function.is_declaration:
                    function.linkage = linkage

    def _get_module_for_linking(self) -> Any:
        self._ensure_finalized()
        return self._linkable


# Those methods are numba's own affair. Should they go, compiling only takes longer.
CAN_DEFER = all(hasattr(JITCodeLibrary, name) for name in vars(_ForLinking) if name[1] != "_")


class Deferring(Lean):
    """For functions that only compiled code calls."""

    def compile_extra(self, function: Any) -> Any:
        if CAN_DEFER:
            self.state.library = _ForLinking(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
