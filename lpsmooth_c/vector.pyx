"""The choice of instruction set for the loops in vector_loops.h."""

cdef const lp_loops* chosen = lp_avx2() if lp_avx2() != NULL else lp_portable()


cdef const lp_loops* loops() noexcept nogil:
    return chosen


def instruction_sets():
    """What this processor can run, slowest first. The last is used unless told otherwise."""
    return ("portable",) if lp_avx2() == NULL else ("portable", "avx2")


def use_instruction_set(name):
    """Switch every loop in the process, so that tests and benchmarks can compare the sets."""
    global chosen
    if name not in instruction_sets():
        raise ValueError(f"name must be one of {instruction_sets()}, got {name!r}")
    chosen = lp_portable() if name == "portable" else lp_avx2()


def exp_in_place(double[::1] values):
    chosen.exp_affine(&values[0], values.shape[0], 0.0, 1.0)


def log_in_place(double[::1] values):
    chosen.logarithms(&values[0], values.shape[0])
