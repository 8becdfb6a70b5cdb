/* The yardstick for the null arm: draw uniforms and sum ten Legendre scores, and nothing else.
 * It is written for the compiler to vectorise, with the instructions that lpsmooth uses. */
#include <stdint.h>
#include <string.h>

#define LANES 8

double bare_loop(long count) {
    uint64_t a[LANES], b[LANES], c[LANES];
    double sums[10][LANES] = {{0}}, total = 0;
    for (int i = 0; i < LANES; i++) a[i] = b[i] = c[i] = 0x9E3779B97F4A7C15ULL * (i + 1);
    for (long step = 0; step < count / LANES; step++) {
        for (int i = 0; i < LANES; i++) {
            uint64_t word = a[i] + b[i] + step;
            double x, older = 0, newer = 1;
            a[i] = b[i] ^ (b[i] >> 11);
            b[i] = c[i] + (c[i] << 3);
            c[i] = ((c[i] << 24) | (c[i] >> 40)) + word;
            word = (word >> 12) | 0x4000000000000000ULL;
            memcpy(&x, &word, 8);
            x -= 3;
#pragma GCC unroll 10
            for (int j = 0; j < 10; j++) {
                double next = (2.0 * j + 1) / (j + 1) * x * newer - (double)j / (j + 1) * older;
                older = newer;
                newer = next;
                sums[j][i] += next;
            }
        }
    }
    for (int j = 0; j < 10; j++)
        for (int i = 0; i < LANES; i++) total += sums[j][i];
    return total;
}
