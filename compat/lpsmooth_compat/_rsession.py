"""An embedded R, through rpy2. Values are converted here, so rpy2's global rules are untouched."""

import os
import shutil
from collections.abc import Callable
from typing import Any

import numpy as np

# Runs a function without printing, and returns its error's message where it would signal it.
_SILENTLY = """
function(f, arguments) {
  sink(nullfile())
  on.exit(sink())
  tryCatch(
    list(value = suppressMessages(suppressWarnings(do.call(f, arguments)))),
    error = function(e) list(error = conditionMessage(e))
  )
}
"""
# A Python function has no way to signal in R, and no formal arguments for callers to inspect.
_AS_CLOSURE = """
function(f) {
  force(f)
  function(x, par) {
    value <- if (missing(par)) f(x) else f(x, par)
    if (is.null(value)) stop("a Python function failed")
    value
  }
}
"""
_FOR_EACH = """
function(f, x, par, rows) {
  x <- matrix(x, ncol = rows)
  par <- matrix(par, ncol = rows)
  vapply(seq_len(rows), function(i) f(x[, i], par[, i]), x[, 1])
}
"""


class RError(RuntimeError):
    """R signalled an error."""


class RSession:
    """The one R of this process, with conversions in both directions."""

    def __init__(self) -> None:
        if not os.environ.get("R_HOME") and not shutil.which("R"):
            raise ImportError("R is missing: install it and put it on the PATH, or set R_HOME")
        try:
            from rpy2 import rinterface
        except ModuleNotFoundError as error:
            raise ImportError(
                'rpy2 is missing: in a checkout of lpsmooth, run pip install ".[r]"'
            ) from error
        except (ImportError, OSError, ValueError) as error:
            raise ImportError(
                f"rpy2 is installed but does not load with this R ({error}): in a checkout of "
                'lpsmooth, run pip install ".[r]" for a version that does'
            ) from error
        # R's own library path would make this process's children load the system's libpython.
        path = os.environ.get("LD_LIBRARY_PATH")
        rinterface.initr()
        os.environ.pop("LD_LIBRARY_PATH", None)
        os.environ.update({} if path is None else {"LD_LIBRARY_PATH": path})
        self._r = rinterface
        self._silently, self._as_closure = map(rinterface.evalr, (_SILENTLY, _AS_CLOSURE))
        self._lent: list[Any] = []
        self._failure: BaseException | None = None

    def evaluate(self, code: str) -> Any:
        return RFunction(self, self._r.evalr("function(code) eval(parse(text = code), new.env())"))(
            code
        )

    def package(self, name: str) -> Callable[[str], Any]:
        """A function that fetches the package's exports by name."""
        if not self.evaluate("requireNamespace")(name, quietly=True)[0]:
            raise ImportError(
                f"the R package {name} is missing: run install.packages({name!r}) in R, or add its "
                "library to R_LIBS"
            )
        return lambda export: self.evaluate("getExportedValue")(name, export)

    def to_r(self, value: Any) -> Any:
        r = self._r
        if value is None or isinstance(value, RFunction):
            return r.NULL if value is None else value.closure
        if isinstance(value, (bool, str)):
            return (r.BoolSexpVector if isinstance(value, bool) else r.StrSexpVector)([value])
        if callable(value):
            # R holds only a pointer to the Python side, and may keep it in a closure for good.
            self._lent.append(r.rternalize(self._callback(value)))
            return self._as_closure(self._lent[-1])
        return r.FloatSexpVector.from_memoryview(np.array(value, dtype=float).ravel().data)

    def _callback(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def called_from_r(*arguments: Any) -> Any:
            try:
                return self.to_r(function(*map(self.from_r, arguments)))
            except BaseException as error:  # rpy2 would only log it
                self._failure = error
                return self._r.NULL

        return called_from_r

    def from_r(self, value: Any) -> Any:
        """Vectors become arrays, with NA as NaN; named lists, dicts; functions, callables."""
        r = self._r
        if isinstance(value, r.SexpClosure):
            return RFunction(self, value)
        if isinstance(value, r.StrSexpVector):
            return list(value)
        if isinstance(value, r.ListSexpVector):
            items = [self.from_r(item) for item in value]
            return items if value.names is r.NULL else dict(zip(value.names, items, strict=True))
        if value.typeof not in (r.RTYPES.REALSXP, r.RTYPES.INTSXP, r.RTYPES.LGLSXP):
            return None
        if not len(value):
            return np.zeros(0)
        return np.array(r.baseenv["as.double"](value).memoryview(), dtype=float)

    def call(self, closure: Any, positional: tuple[Any, ...], named: dict[str, Any]) -> Any:
        self._failure = None
        arguments = self._r.baseenv["list"](
            *map(self.to_r, positional), **{name: self.to_r(v) for name, v in named.items()}
        )
        outcome = self.from_r(self._silently(closure, arguments))
        if self._failure is not None:
            raise self._failure
        if "error" in outcome:
            raise RError(outcome["error"][0])
        return outcome["value"]


class RFunction:
    """An R closure that Python can call."""

    def __init__(self, session: RSession, closure: Any) -> None:
        self.session, self.closure = session, closure

    def __call__(self, *positional: Any, **named: Any) -> Any:
        return self.session.call(self.closure, positional, named)

    def for_each(self, x: np.ndarray, par: np.ndarray) -> np.ndarray:
        """f(x, par) for a block of parameter vectors, in one crossing."""
        every = np.broadcast_to(x, (len(par), x.shape[1]))
        return self.session.evaluate(_FOR_EACH)(self, every, par, len(par)).reshape(every.shape)
