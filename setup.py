"""Build the kernel. With LPSMOOTH_CHECKED=1 every array index is bounds-checked."""

import os
import sys
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup

KERNEL = Path("lpsmooth_c")
CHECKED = os.environ.get("LPSMOOTH_CHECKED") == "1"
GENERATED = Path("build", "c-checked" if CHECKED else "c")
SHARED = "lpsmooth_c._cython"  # one copy of the memoryview code, which shortens the build
NUMPY = Path(np.get_include())
# Fused multiply-adds stay off, so that the portable and AVX2 loops give the same bits.
UNIX_FLAGS = ["-O2", "-g0", "-ffp-contract=off", "-fno-math-errno"]
FLAGS = ["/O2"] if sys.platform == "win32" else UNIX_FLAGS


def list_families(kind: str) -> None:
    """Write the include list that lets one file add a compiled family.

    Files are included by name, which puts zinb and zip after the families that they extend.
    """
    files = sorted((KERNEL / "fitting" / "families" / kind).glob("*.pxi"))
    text = "".join(f'include "{file.as_posix()}"\n' for file in files)
    listing = GENERATED / f"all_{kind}.pxi"
    if not listing.exists() or listing.read_text() != text:
        GENERATED.mkdir(parents=True, exist_ok=True)
        listing.write_text(text)


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[str(KERNEL), str(NUMPY)],
        library_dirs=[str(NUMPY.parents[1] / "random" / "lib"), str(NUMPY.parent / "lib")],
        libraries=["npyrandom", "npymath"] if "c_distributions" in source.read_text() else [],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        extra_compile_args=FLAGS,
        depends=[header.as_posix() for header in KERNEL.glob("*.h")],
    )


list_families("continuous")
list_families("counts")
setup(
    ext_modules=cythonize(
        [extension(source) for source in sorted(KERNEL.rglob("*.pyx"))]
        + [Extension(SHARED, [], extra_compile_args=FLAGS)],
        build_dir=str(GENERATED),
        include_path=[".", str(GENERATED)],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
        shared_utility_qualified_name=SHARED,
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
