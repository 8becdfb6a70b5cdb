/* The hot loops. vector.h includes this file once for each instruction set. */

#define LP_LOOP static LP_TARGET

LP_LOOP inline double LP_NAME(total)(lp_real4 x) {
    double lane[4];
    lp_store(lane, x);
    return (lane[0] + lane[1]) + (lane[2] + lane[3]);
}

LP_LOOP inline double LP_NAME(greatest)(lp_real4 top) {
    double lane[4];
    int i;
    lp_store(lane, top);
    for (i = 1; i < 4; i++) lane[0] = lane[i] > lane[0] ? lane[i] : lane[0];
    return lane[0];
}

/* Up to four values, padded with `fill`. */
LP_LOOP inline lp_real4 LP_NAME(read)(const double *p, ptrdiff_t left, double fill) {
    double lane[4];
    int i;
    if (LP_LIKELY(left >= 4)) return lp_load(p);
    for (i = 0; i < 4; i++) lane[i] = i < left ? p[i] : fill;
    return lp_load(lane);
}

LP_LOOP inline void LP_NAME(write)(double *p, ptrdiff_t left, lp_real4 x) {
    double lane[4];
    int i;
    if (LP_LIKELY(left >= 4)) {
        lp_store(p, x);
        return;
    }
    lp_store(lane, x);
    for (i = 0; i < left; i++) p[i] = lane[i];
}

/* Uniforms (k + 1/2) / 2^52: never 0 or 1, so every quantile is finite. */
LP_LOOP void LP_NAME(uniforms)(lp_stream *stream, double *out, ptrdiff_t n) {
    lp_word4 a = lp_wload(stream->a), b = lp_wload(stream->b), c = lp_wload(stream->c);
    lp_word4 counter = lp_wall(stream->counter);
    const lp_word4 one = lp_wall(1), exponent = lp_wall(0x3FF0000000000000ULL);
    const lp_real4 offset = lp_all(1.0 - 1.0 / 9007199254740992.0);
    ptrdiff_t i;
    for (i = 0; i < n; i += 4) {
        lp_word4 word = lp_wadd(lp_wadd(a, b), counter);
        counter = lp_wadd(counter, one);
        a = lp_wxor(b, lp_wright(b, 11));
        b = lp_wadd(c, lp_wleft(c, 3));
        c = lp_wadd(lp_wxor(lp_wleft(c, 24), lp_wright(c, 40)), word);
        word = lp_wxor(lp_wright(word, 12), exponent);
        LP_NAME(write)(out + i, n - i, lp_sub(lp_as_real(word), offset));
    }
    lp_wstore(stream->a, a);
    lp_wstore(stream->b, b);
    lp_wstore(stream->c, c);
    stream->counter += (uint64_t)(i / 4);
}

/* Add the sum of C_j(2u - 1) to sums[j] for j <= m, where C_j is Chebyshev's polynomial: its
 * recurrence is cheaper than Legendre's. `sums` has room for m + 2 entries, and `weights` may be
 * NULL for all 1. */
LP_LOOP void LP_NAME(chebyshev_sums)(
    const double *u, const double *weights, ptrdiff_t n, int m, double *sums
) {
    double twice[LP_CHUNK], older[LP_CHUNK], newer[LP_CHUNK];
    const lp_real4 zero = lp_all(0.0);
    lp_real4 mass = zero;
    ptrdiff_t start, i;
    int j;
    if (!weights) sums[0] += (double)n;
    for (start = 0; start < n; start += LP_CHUNK) {
        const ptrdiff_t size = n - start < LP_CHUNK ? n - start : LP_CHUNK;
        for (i = 0; i < size; i += 4) {
            lp_real4 x = LP_NAME(read)(u + start + i, size - i, 0.5);
            x = lp_sub(lp_add(x, x), lp_all(1.0));
            lp_store(twice + i, lp_add(x, x));
            lp_store(older + i, x); /* C_{-1} = C_1 */
            lp_store(newer + i, lp_all(1.0));
        }
        for (i = 0; weights && i < size; i += 4) {
            const lp_real4 weight = LP_NAME(read)(weights + start + i, size - i, 0.0);
            lp_store(older + i, lp_mul(weight, lp_load(older + i)));
            lp_store(newer + i, weight);
            mass = lp_add(mass, weight);
        }
        for (i = size; i % 8; i++) twice[i] = older[i] = newer[i] = 0.0; /* adds nothing */
/* Two independent chains, since each step of the recurrence waits for the last. */
#define LP_DEGREE(sum)                                                \
    next = lp_sub(lp_mul(x, last), before), before = last;            \
    next2 = lp_sub(lp_mul(x2, last2), before2), before2 = last2;      \
    last = next, last2 = next2, sum = lp_add(lp_add(sum, next), next2);
#define LP_PASS(degrees)                                                                \
    for (i = 0; i < size; i += 8) {                                                     \
        lp_real4 x = lp_load(twice + i), x2 = lp_load(twice + i + 4), next, next2;      \
        lp_real4 before = lp_load(older + i), before2 = lp_load(older + i + 4);         \
        lp_real4 last = lp_load(newer + i), last2 = lp_load(newer + i + 4);             \
        degrees lp_store(older + i, before), lp_store(older + i + 4, before2);          \
        lp_store(newer + i, last), lp_store(newer + i + 4, last2);                      \
    }
        for (j = 1; j <= m;) {
            lp_real4 a = zero, b = zero, c = zero, d = zero, e = zero;
            const int five = m - j >= 3; /* more degrees to a pass means fewer loads and stores */
            if (five) {
                LP_PASS(LP_DEGREE(a) LP_DEGREE(b) LP_DEGREE(c) LP_DEGREE(d) LP_DEGREE(e))
                sums[j + 2] += LP_NAME(total)(c);
                sums[j + 3] += LP_NAME(total)(d);
                sums[j + 4] += LP_NAME(total)(e);
            } else {
                LP_PASS(LP_DEGREE(a) LP_DEGREE(b))
            }
            sums[j] += LP_NAME(total)(a);
            sums[j + 1] += LP_NAME(total)(b);
            j += five ? 5 : 2;
        }
#undef LP_PASS
#undef LP_DEGREE
    }
    sums[0] += LP_NAME(total)(mass);
}

/* out = sum of c[j] C_j(2u - 1) by Clenshaw's recurrence. n is a multiple of 8. */
LP_LOOP void LP_NAME(chebyshev_series)(
    const double *c, int degree, const double *u, ptrdiff_t n, double *out
) {
    const lp_real4 two = lp_all(2.0), four = lp_all(4.0), half = lp_all(0.5);
    ptrdiff_t i;
    int j;
    for (i = 0; i < n; i += 8) {
        const lp_real4 x = lp_sub(lp_mul(four, lp_load(u + i)), two);
        const lp_real4 y = lp_sub(lp_mul(four, lp_load(u + i + 4)), two);
        lp_real4 x1 = lp_all(0.0), x2 = x1, y1 = x1, y2 = x1, term;
        for (j = degree; j > 0; j--) {
            lp_real4 x0, y0;
            term = lp_all(c[j]);
            x0 = lp_add(lp_mul(x, x1), lp_sub(term, x2));
            y0 = lp_add(lp_mul(y, y1), lp_sub(term, y2));
            x2 = x1, x1 = x0, y2 = y1, y1 = y0;
        }
        term = lp_all(c[0]);
        lp_store(out + i, lp_add(lp_mul(lp_mul(half, x), x1), lp_sub(term, x2)));
        lp_store(out + i + 4, lp_add(lp_mul(lp_mul(half, y), y1), lp_sub(term, y2)));
    }
}

/* exp(x) to a relative error under 1e-15, with x clamped to [-708, 709] so the result is a normal
 * number. x = k log 2 + r with |r| <= 0.347, where the Taylor remainder past r^12 is 1.7e-16. */
LP_LOOP inline lp_real4 LP_NAME(exp)(lp_real4 x) {
    const lp_real4 rounder = lp_all(6755399441055744.0); /* 1.5 * 2^52 leaves k in the low bits */
    lp_real4 shifted, k, r, r2, r4, low, middle, high, sum;
    x = lp_min(lp_max(x, lp_all(-708.0)), lp_all(709.0));
    shifted = lp_add(lp_mul(x, lp_all(1.4426950408889634)), rounder);
    k = lp_sub(shifted, rounder);
    r = lp_sub(x, lp_mul(k, lp_all(0.693147180369123816490))); /* log 2 in two parts */
    r = lp_sub(r, lp_mul(k, lp_all(1.90821492927058770002e-10)));
    r2 = lp_mul(r, r);
    r4 = lp_mul(r2, r2);
#define LP_PAIR(a, b) lp_add(lp_all(1.0 / (a)), lp_mul(r, lp_all(1.0 / (b))))
    low = lp_add(LP_PAIR(1, 1), lp_mul(r2, LP_PAIR(2, 6)));
    middle = lp_add(LP_PAIR(24, 120), lp_mul(r2, LP_PAIR(720, 5040)));
    high = lp_add(LP_PAIR(40320, 362880), lp_mul(r2, LP_PAIR(3628800, 39916800)));
#undef LP_PAIR
    high = lp_add(high, lp_mul(r4, lp_all(1.0 / 479001600)));
    sum = lp_add(low, lp_mul(r4, lp_add(middle, lp_mul(r4, high))));
    return lp_mul(sum, lp_as_real(lp_wleft(lp_wadd(lp_as_word(shifted), lp_wall(1023)), 52)));
}

/* y = exp((y - shift) * slope), in place. */
LP_LOOP void LP_NAME(exp_affine)(double *y, ptrdiff_t n, double shift, double slope) {
    ptrdiff_t i;
    for (i = 0; i < n; i += 4) {
        lp_real4 z = lp_mul(lp_sub(LP_NAME(read)(y + i, n - i, shift), lp_all(shift)), lp_all(slope));
        LP_NAME(write)(y + i, n - i, LP_NAME(exp)(z));
    }
}

/* out[k] = mean of z^k exp(z) for k = 0, 1, 2, where z = (y - shift) * slope. */
LP_LOOP void LP_NAME(exp_moments)(
    const double *y, ptrdiff_t n, double shift, double slope, double *out
) {
    lp_real4 s0 = lp_all(0.0), s1 = s0, s2 = s0;
    ptrdiff_t i;
    for (i = 0; i < n; i += 4) {
        lp_real4 z = lp_mul(lp_sub(LP_NAME(read)(y + i, n - i, shift), lp_all(shift)), lp_all(slope));
        lp_real4 term = LP_NAME(exp)(z);
        if (n - i < 4) {
            static const double ones[4] = {1.0, 1.0, 1.0, 1.0};
            term = lp_mul(term, LP_NAME(read)(ones, n - i, 0.0));
        }
        s0 = lp_add(s0, term);
        term = lp_mul(term, z);
        s1 = lp_add(s1, term);
        s2 = lp_add(s2, lp_mul(term, z));
    }
    out[0] = LP_NAME(total)(s0) / (double)n;
    out[1] = LP_NAME(total)(s1) / (double)n;
    out[2] = LP_NAME(total)(s2) / (double)n;
}

LP_LOOP double LP_NAME(dot)(const double *x, const double *y, ptrdiff_t n) {
    lp_real4 s0 = lp_all(0.0), s1 = s0;
    double rest = 0.0;
    ptrdiff_t i;
    for (i = 0; i + 8 <= n; i += 8) {
        s0 = lp_add(s0, lp_mul(lp_load(x + i), lp_load(y + i)));
        s1 = lp_add(s1, lp_mul(lp_load(x + i + 4), lp_load(y + i + 4)));
    }
    for (; i < n; i++) rest += x[i] * y[i];
    return LP_NAME(total)(lp_add(s0, s1)) + rest;
}

LP_LOOP double LP_NAME(sum)(const double *x, ptrdiff_t n) {
    lp_real4 s = lp_all(0.0);
    ptrdiff_t i;
    for (i = 0; i < n; i += 4) s = lp_add(s, LP_NAME(read)(x + i, n - i, 0.0));
    return LP_NAME(total)(s);
}

/* y += factor * x */
LP_LOOP void LP_NAME(add_multiple)(double *y, double factor, const double *x, ptrdiff_t n) {
    ptrdiff_t i;
    for (i = 0; i + 4 <= n; i += 4)
        lp_store(y + i, lp_add(lp_load(y + i), lp_mul(lp_all(factor), lp_load(x + i))));
    for (; i < n; i++) y[i] += factor * x[i];
}

/* out = the sum of weights[t] times row t, over `count` rows of length n. */
LP_LOOP void LP_NAME(combine)(
    const double *rows, ptrdiff_t n, const double *weights, ptrdiff_t count, double *out
) {
    ptrdiff_t i, t;
    for (i = 0; i + 16 <= n; i += 16) {
        lp_real4 a = lp_all(0.0), b = a, c = a, d = a;
        for (t = 0; t < count; t++) {
            const double *row = rows + t * n + i;
            const lp_real4 weight = lp_all(weights[t]);
            a = lp_add(a, lp_mul(weight, lp_load(row)));
            b = lp_add(b, lp_mul(weight, lp_load(row + 4)));
            c = lp_add(c, lp_mul(weight, lp_load(row + 8)));
            d = lp_add(d, lp_mul(weight, lp_load(row + 12)));
        }
        lp_store(out + i, a), lp_store(out + i + 4, b);
        lp_store(out + i + 8, c), lp_store(out + i + 12, d);
    }
    for (; i < n; i += 4) {
        lp_real4 a = lp_all(0.0);
        for (t = 0; t < count; t++)
            a = lp_add(a, lp_mul(lp_all(weights[t]), LP_NAME(read)(rows + t * n + i, n - i, 0.0)));
        LP_NAME(write)(out + i, n - i, a);
    }
}

LP_LOOP void LP_NAME(multiply)(double *out, const double *x, const double *y, ptrdiff_t n) {
    ptrdiff_t i;
    for (i = 0; i + 4 <= n; i += 4) lp_store(out + i, lp_mul(lp_load(x + i), lp_load(y + i)));
    for (; i < n; i++) out[i] = x[i] * y[i];
}

LP_LOOP void LP_NAME(positive_part)(double *x, ptrdiff_t n) {
    ptrdiff_t i;
    for (i = 0; i < n; i += 4)
        LP_NAME(write)(x + i, n - i, lp_max(LP_NAME(read)(x + i, n - i, 0.0), lp_all(0.0)));
}

/* The largest |x - 1| * scale. */
LP_LOOP double LP_NAME(largest_departure)(const double *x, const double *scale, ptrdiff_t n) {
    lp_real4 top = lp_all(0.0);
    ptrdiff_t i;
    for (i = 0; i < n; i += 4) {
        lp_real4 z = lp_sub(LP_NAME(read)(x + i, n - i, 1.0), lp_all(1.0));
        z = lp_mul(z, LP_NAME(read)(scale + i, n - i, 0.0));
        top = lp_max(top, lp_max(z, lp_sub(lp_all(0.0), z)));
    }
    return LP_NAME(greatest)(top);
}

/* Four rows of six coefficients, each at its own t. */
LP_LOOP inline lp_real4 LP_NAME(quintics)(const double **row, lp_real4 t) {
    lp_real4 a, b, sum, square = lp_mul(t, t);
    lp_pairs(row, 4, &a, &b);
    sum = lp_add(a, lp_mul(b, t));
    lp_pairs(row, 2, &a, &b);
    sum = lp_add(lp_add(a, lp_mul(b, t)), lp_mul(square, sum));
    lp_pairs(row, 0, &a, &b);
    return lp_add(lp_add(a, lp_mul(b, t)), lp_mul(square, sum));
}

/* Replace u by a quintic chosen by the leading bits of min(u, 1 - u), in the bits that follow.
 * Rows alternate between the lower and upper tail; each has `half`, ending with [1/2, 1). */
LP_LOOP void LP_NAME(tail_quintics)(const double *rows, ptrdiff_t half, double *u, ptrdiff_t n) {
    const lp_real4 one = lp_all(1.0);
    const lp_word4 first = lp_wall((uint64_t)(half - ((ptrdiff_t)1023 << LP_STRIP_BITS)));
    const double *row[4];
    uint64_t strip[LP_CHUNK];
    double within[LP_CHUNK];
    ptrdiff_t i;
    for (; n > 0; n -= LP_CHUNK, u += LP_CHUNK) {
        const ptrdiff_t size = n < LP_CHUNK ? n : LP_CHUNK;
        for (i = 0; i < size; i += 4) {
            const lp_real4 x = LP_NAME(read)(u + i, size - i, 0.5);
            const lp_word4 bits = lp_as_word(lp_min(x, lp_sub(one, x)));
            const lp_word4 side = lp_wright(lp_as_word(lp_sub(lp_all(0.5), x)), 63);
            const lp_word4 index = lp_wadd(lp_wright(bits, 52 - LP_STRIP_BITS), first);
            const lp_word4 rest = lp_wright(lp_wleft(bits, 12 + LP_STRIP_BITS), 12);
            lp_wstore(strip + i, lp_wadd(lp_wleft(index, 1), side));
            lp_store(within + i, lp_sub(lp_as_real(lp_wxor(rest, lp_as_word(one))), one));
        }
        for (i = 0; i < size; i += 4) {
            row[0] = rows + 6 * strip[i], row[1] = rows + 6 * strip[i + 1];
            row[2] = rows + 6 * strip[i + 2], row[3] = rows + 6 * strip[i + 3];
            LP_NAME(write)(u + i, size - i, LP_NAME(quintics)(row, lp_load(within + i)));
        }
    }
}

/* Replace up to LP_CHUNK values y by row floor(t)'s quintic, at t = (y - shift) * rate - start.
 * Returns 0, and leaves y alone, if any t is outside [0, end). */
LP_LOOP int LP_NAME(even_quintics)(
    const double *rows, double end, double shift, double rate, double start, double *y, ptrdiff_t n
) {
    const lp_real4 zero = lp_all(0.0), last = lp_all(end * (1.0 - 1e-15));
    lp_real4 outside = zero;
    const double *row[4];
    int32_t strip[LP_CHUNK];
    double within[LP_CHUNK];
    ptrdiff_t i;
    for (i = 0; i < n; i += 4) {
        const lp_real4 x = lp_sub(LP_NAME(read)(y + i, n - i, y[0]), lp_all(shift));
        const lp_real4 t = lp_sub(lp_mul(x, lp_all(rate)), lp_all(start));
        const lp_real4 inside = lp_min(lp_max(t, zero), last), miss = lp_sub(t, inside);
        outside = lp_add(outside, lp_mul(miss, miss));
        lp_indices(strip + i, inside);
        lp_store(within + i, lp_sub(inside, lp_floor(inside)));
    }
    if (LP_NAME(total)(outside) != 0.0) return 0;
    for (i = 0; i < n; i += 4) {
        row[0] = rows + 6 * strip[i], row[1] = rows + 6 * strip[i + 1];
        row[2] = rows + 6 * strip[i + 2], row[3] = rows + 6 * strip[i + 3];
        LP_NAME(write)(y + i, n - i, LP_NAME(quintics)(row, lp_load(within + i)));
    }
    return 1;
}

/* Spread uniforms u over `count` equally likely slots, each a (start, width), and divide v by the
 * width. n is a multiple of 4. */
LP_LOOP void LP_NAME(propose)(const double *slots, double count, double *u, double *v, ptrdiff_t n) {
    const lp_real4 least = lp_all(1.0 / 9007199254740992.0), most = lp_sub(lp_all(1.0), least);
    const double *row[4];
    int32_t slot[4];
    ptrdiff_t i;
    for (i = 0; i < n; i += 4) {
        lp_real4 start, width, t = lp_mul(lp_load(u + i), lp_all(count));
        lp_indices(slot, t);
        row[0] = slots + 2 * slot[0], row[1] = slots + 2 * slot[1];
        row[2] = slots + 2 * slot[2], row[3] = slots + 2 * slot[3];
        lp_pairs(row, 0, &start, &width);
        t = lp_add(start, lp_mul(lp_sub(t, lp_floor(t)), width));
        lp_store(u + i, lp_min(lp_max(t, least), most));
        lp_store(v + i, lp_div(lp_load(v + i), width));
    }
}

/* For each of n spans, the next count[i] uniforms moved to between low[i] and high[i]. Both `u`
 * and `out` need room for LP_RUN more. Returns how many were written. */
LP_LOOP ptrdiff_t LP_NAME(fill_spans)(
    const double *low, const double *high, const double *count, ptrdiff_t n, const double *u,
    double *out
) {
    ptrdiff_t i, j, k, at = 0;
    for (i = 0; i < n; i++) {
        const lp_real4 start = lp_all(low[i]), width = lp_all(high[i] - low[i]);
        const ptrdiff_t end = at + (ptrdiff_t)count[i];
        for (j = at; j < end; j += LP_RUN) /* writing too many is quicker than a branch */
            for (k = j; k < j + LP_RUN; k += 4)
                lp_store(out + k, lp_add(start, lp_mul(width, lp_load(u + k))));
        at = end;
    }
    return at;
}

/* In place, for normal positive numbers: x = 2^k m with m near 1, and log m = 2 artanh(t). */
LP_LOOP void LP_NAME(logarithms)(double *x, ptrdiff_t n) {
    const lp_real4 one = lp_all(1.0), big = lp_all(4503599627370496.0); /* 2^52 */
    ptrdiff_t i;
    for (i = 0; i < n; i += 4) {
        const lp_word4 bits = lp_as_word(LP_NAME(read)(x + i, n - i, 1.0));
        const lp_word4 biased = lp_wright(lp_wadd(bits, lp_wall(0x00095F619980C433)), 52);
        const lp_word4 back = lp_wadd(lp_wxor(biased, lp_wall(~(uint64_t)0)), lp_wall(1024));
        const lp_real4 m = lp_as_real(lp_wadd(bits, lp_wleft(back, 52)));
        const lp_real4 t = lp_div(lp_sub(m, one), lp_add(m, one)), t2 = lp_mul(t, t);
        const lp_real4 t4 = lp_mul(t2, t2);
        lp_real4 k = lp_as_real(lp_wxor(biased, lp_as_word(big))), sum = lp_all(0.0);
        k = lp_sub(k, lp_add(big, lp_all(1023.0)));
#define LP_TERMS(j) \
    sum = lp_add(lp_mul(sum, t4), lp_add(lp_all(2.0 / (j)), lp_mul(t2, lp_all(2.0 / (j + 2)))))
        LP_TERMS(17), LP_TERMS(13), LP_TERMS(9), LP_TERMS(5), LP_TERMS(1);
#undef LP_TERMS
        LP_NAME(write)(x + i, n - i, lp_add(lp_mul(k, lp_all(0.6931471805599453)), lp_mul(t, sum)));
    }
}

/* Of factor * x, kept from 0 to factor. Both arrays must have room for n rounded up to four. */
LP_LOOP void LP_NAME(whole_parts)(const double *x, ptrdiff_t n, double factor, int *out) {
    const lp_real4 top = lp_all(factor), zero = lp_all(0.0);
    ptrdiff_t i;
    for (i = 0; i < n; i += 4)
        lp_indices((int32_t *)out + i, lp_min(lp_max(lp_mul(top, lp_load(x + i)), zero), top));
}

/* Half-deviances of windows with counts c, where `values` comes as c log c: see probes.pyx.
 * Returns the largest, or 0. */
LP_LOOP double LP_NAME(deviances)(
    const double *counts, const double *means, const double *log_means, const double *rests,
    const double *precision, double *values, ptrdiff_t n
) {
    lp_real4 top = lp_all(0.0);
    ptrdiff_t i;
    for (i = 0; i < n; i += 4) {
#define LP_AT(array) LP_NAME(read)(array + i, n - i, 0.0)
        const lp_real4 count = LP_AT(counts), gap = lp_sub(count, LP_AT(means));
        lp_real4 value = lp_sub(LP_AT(values), lp_mul(count, LP_AT(log_means)));
        value = lp_add(value, lp_mul(gap, lp_sub(lp_mul(gap, LP_AT(rests)), lp_all(1.0))));
        value = lp_mul(value, LP_AT(precision));
#undef LP_AT
        LP_NAME(write)(values + i, n - i, value);
        top = lp_max(top, value);
    }
    return LP_NAME(greatest)(top);
}

/* The same from the gaps c - e, by the series in t = (c - e) / e: for |t| <= 1/4 it is within 1e-6. */
LP_LOOP double LP_NAME(near_deviances)(
    const double *gaps, const double *means, const double *rests, const double *precision,
    double *values, ptrdiff_t n
) {
    lp_real4 top = lp_all(0.0);
    ptrdiff_t i;
    for (i = 0; i < n; i += 4) {
#define LP_AT(array) LP_NAME(read)(array + i, n - i, 0.0)
#define LP_PAIR(k) lp_sub(lp_all(1.0 / ((k) * (k - 1))), lp_mul(t, lp_all(1.0 / ((k) * (k + 1)))))
        const lp_real4 gap = LP_AT(gaps), t = lp_div(gap, LP_NAME(read)(means + i, n - i, 1.0));
        const lp_real4 t2 = lp_mul(t, t), high = lp_add(LP_PAIR(6), lp_mul(t2, LP_PAIR(8)));
        lp_real4 value = lp_add(lp_add(LP_PAIR(2), lp_mul(t2, LP_PAIR(4))), lp_mul(lp_mul(t2, t2), high));
        value = lp_mul(gap, lp_add(lp_mul(t, value), lp_mul(gap, LP_AT(rests))));
        value = lp_mul(value, LP_AT(precision));
#undef LP_PAIR
#undef LP_AT
        LP_NAME(write)(values + i, n - i, value);
        top = lp_max(top, value);
    }
    return LP_NAME(greatest)(top);
}

static const lp_loops LP_NAME(loops) = {
    LP_NAME(uniforms), LP_NAME(chebyshev_sums), LP_NAME(chebyshev_series),
    LP_NAME(exp_affine), LP_NAME(exp_moments), LP_NAME(dot),
    LP_NAME(sum), LP_NAME(add_multiple), LP_NAME(combine), LP_NAME(multiply),
    LP_NAME(positive_part), LP_NAME(largest_departure), LP_NAME(tail_quintics),
    LP_NAME(even_quintics), LP_NAME(propose), LP_NAME(fill_spans), LP_NAME(logarithms),
    LP_NAME(whole_parts), LP_NAME(deviances), LP_NAME(near_deviances),
};

#undef LP_LOOP
