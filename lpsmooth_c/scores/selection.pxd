cpdef double chi_square_surprise(double value, int df) noexcept nogil
