"""The public names and signatures. Lines may be added to the list, but programs rely on each."""

import dataclasses
import inspect
import re

import lpsmooth
import lpsmooth_compat
from support import ROOT


def signature(function):
    found = inspect.signature(function)
    bare = [
        parameter.replace(annotation=parameter.empty) for parameter in found.parameters.values()
    ]
    return str(inspect.Signature(bare))


def members(item):
    own = [base for base in item.__mro__ if base.__module__.startswith("lpsmooth")]
    return {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}


def describe(path, item):
    if inspect.ismodule(item):
        for name in item.__all__:
            yield from describe(f"{path}.{name}", getattr(item, name))
    elif not inspect.isclass(item):
        yield path + (signature(item) if callable(item) else "")
    elif issubclass(item, Exception):
        yield f"{path}: {', '.join(base.__name__ for base in item.__bases__)}"
    else:
        # Results are made by the library alone, so only their fields are promised.
        made_by_users = not dataclasses.is_dataclass(item) or not item.__dataclass_params__.init
        yield path + (signature(item) if made_by_users else "")
        for name in sorted(members(item)):
            if not name.startswith("_"):
                yield from describe(f"{path}.{name}", getattr(item, name, None))


def test_names_and_signatures_are_as_listed():
    found = [*describe("lpsmooth", lpsmooth), *describe("lpsmooth_compat", lpsmooth_compat)]
    assert found == (ROOT / "tests/data/public-api.txt").read_text().splitlines()


def test_nothing_is_public_by_accident():
    for module in (lpsmooth, lpsmooth.datasets, lpsmooth_compat):
        assert {name for name in vars(module) if not name.startswith("_")} == set(module.__all__)


def test_the_kernel_imports_nothing_above_it():
    """import-linter holds the other layers, but cannot read Cython."""
    sources = [p for kind in ("py", "pyx", "pxi") for p in (ROOT / "lpsmooth_c").rglob(f"*.{kind}")]
    upward = re.compile(r"^\s*(from|import) lpsmooth(_compat)?\b", re.MULTILINE)
    assert sources
    assert [path for path in sources if upward.search(path.read_text(encoding="utf-8"))] == []


def test_every_folder_is_packaged():
    listed = (ROOT / "pyproject.toml").read_text(encoding="utf-8").partition("package-dir")[0]
    for marker in (ROOT / "python").rglob("__init__.py"):
        assert f'"{".".join(marker.parent.relative_to(ROOT / "python").parts)}"' in listed
