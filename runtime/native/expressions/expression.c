#include "expressions/expression.h"

#include "support/vector_math.h"

/* Points per register. Every loop has this length, so a value never depends on where in the array its point is. */
#define WIDTH 128
#define INPUTS 3
/* Below this many points times steps, waking the threads costs more than they save. */
#define THREADED_WORK 1000000

#define EACH(formula)                                                                                                  \
    CFD_SIMD                                                                                                           \
    for (int i = 0; i < WIDTH; i++) {                                                                                  \
        const double a = left[i], b = right[i];                                                                        \
        (void)a, (void)b;                                                                                              \
        out[i] = (formula);                                                                                            \
    }

/* `fast` where it is `valid`, and `plain` for the rare other points. */
#define EACH_IN_RANGE(valid, fast, plain)                                                                              \
    {                                                                                                                  \
        int64_t others = 0;                                                                                            \
        CFD_SIMD_SUM(others)                                                                                           \
        for (int i = 0; i < WIDTH; i++) {                                                                              \
            const double a = left[i], b = right[i];                                                                    \
            (void)b;                                                                                                   \
            out[i] = (fast);                                                                                           \
            others += !(valid);                                                                                        \
        }                                                                                                              \
        for (int i = 0; others && i < WIDTH; i++) {                                                                    \
            const double a = left[i], b = right[i];                                                                    \
            (void)b;                                                                                                   \
            if (!(valid))                                                                                              \
                out[i] = (plain);                                                                                      \
        }                                                                                                              \
    }

/* True where squares and ratios of a and b are safe. */
CFD_INLINE int moderate(double a, double b) { return (fabs(a) + fabs(b) >= 1e-140) & (fabs(a) + fabs(b) <= 1e140); }

CFD_CLONED static void run_step(int32_t operation, double *restrict out, const double *restrict left,
                                const double *restrict right)
{
    switch (operation) {
    case CFD_OP_ADD:
        EACH(a + b) break;
    case CFD_OP_SUB:
        EACH(a - b) break;
    case CFD_OP_MUL:
        EACH(a * b) break;
    case CFD_OP_DIV:
        EACH(a / b) break;
    case CFD_OP_NEG:
        EACH(-a) break;
    case CFD_OP_WHOLE_POWER: /* the exponent is one whole number, not zero */
        EACH(a)
        for (int k = 1; k < fabs(right[0]); k++)
            EACH(out[i] * a)
        if (right[0] < 0)
            EACH(1 / out[i])
        break;
    case CFD_OP_SQRT:
        EACH(sqrt(a)) break;
    case CFD_OP_ABS:
        EACH(fabs(a)) break;
    case CFD_OP_SIGN:
        EACH(pick(fabs(a) > 0, copysign(1, a), fabs(a))) break;
    case CFD_OP_MIN:
        EACH(pick((a < b) | (a != a), a, b)) break;
    case CFD_OP_MAX:
        EACH(pick((a > b) | (a != a), a, b)) break;
    case CFD_OP_LESS:
        EACH(pick(a < b, 1, 0)) break;
    case CFD_OP_KEEP:
        EACH(pick(a != 0, b, 0)) break;

    case CFD_OP_SIN:
        EACH_IN_RANGE(fabs(a) <= 1e5, shifted_sin(a, 0), sin(a)) break;
    case CFD_OP_COS:
        EACH_IN_RANGE(fabs(a) <= 1e5, shifted_sin(a, 1), cos(a)) break;
    case CFD_OP_TAN:
        EACH_IN_RANGE(fabs(a) <= 1e5, shifted_sin(a, 0) / shifted_sin(a, 1), tan(a)) break;
    case CFD_OP_EXP:
        EACH_IN_RANGE(fabs(a) <= 700, vector_exp(a), exp(a)) break;
    case CFD_OP_EXPM1:
        EACH_IN_RANGE(fabs(a) <= 700, vector_expm1(a), expm1(a)) break;
    case CFD_OP_SINH:
        EACH_IN_RANGE(fabs(a) <= 700, vector_sinh(a), sinh(a)) break;
    case CFD_OP_COSH:
        EACH_IN_RANGE(fabs(a) <= 700, vector_cosh(a), cosh(a)) break;
    case CFD_OP_TANH:
        EACH(vector_tanh(a)) break;
    case CFD_OP_LOG:
        EACH_IN_RANGE((a >= 1e-300) & (a <= 1e300), vector_log(a), log(a)) break;
    case CFD_OP_ATAN:
        EACH_IN_RANGE(moderate(a, 1), vector_atan2(a, 1), atan(a)) break;
    case CFD_OP_ATAN2:
        EACH_IN_RANGE(moderate(a, b), vector_atan2(a, b), atan2(a, b)) break;
    case CFD_OP_HYPOT:
        EACH_IN_RANGE(moderate(a, b), sqrt(a * a + b * b), hypot(a, b)) break;

    case CFD_OP_POW:
        EACH(pow(a, b)) break;
    case CFD_OP_CBRT:
        EACH(cbrt(a)) break;
    case CFD_OP_LOG1P:
        EACH(log1p(a)) break;
    case CFD_OP_LOG2:
        EACH(log2(a)) break;
    case CFD_OP_LOG10:
        EACH(log10(a)) break;
    case CFD_OP_ASIN:
        EACH(asin(a)) break;
    case CFD_OP_ACOS:
        EACH(acos(a)) break;
    case CFD_OP_ASINH:
        EACH(asinh(a)) break;
    case CFD_OP_ACOSH:
        EACH(acosh(a)) break;
    case CFD_OP_ATANH:
        EACH(atanh(a)) break;
    case CFD_OP_FLOOR:
        EACH(floor(a)) break;
    case CFD_OP_CEIL:
        EACH(ceil(a)) break;
    case CFD_OP_ERF:
        EACH(erf(a)) break;
    case CFD_OP_ERFC:
        EACH(erfc(a)) break;
    default:
        EACH(NAN) break;
    }
}

/* Copy `count` values into a register, and repeat the last to fill it. */
static void load(double *target, const double *source, int64_t count)
{
    memcpy(target, source, (size_t)count * sizeof *target);
    for (int64_t i = count; i < WIDTH; i++)
        target[i] = source[count - 1];
}

int32_t cfd_expression_run(int64_t step_count, const int32_t *steps, int64_t number_count, const double *numbers,
                           int64_t register_count, int64_t n, const double *first, const double *second,
                           const double *third, double *out)
{
    const double *const inputs[INPUTS] = {first, second, third};
    const int32_t result = steps[4 * (step_count - 1) + 1];
    int failures = 0;
    CFD_OMP(parallel reduction(+ : failures) if (n * step_count > THREADED_WORK))
    {
        double (*registers)[WIDTH] = cfd_aligned_new((size_t)register_count * sizeof *registers);
        failures += !registers;
        for (int64_t k = 0; registers && k < number_count; k++)
            load(registers[INPUTS + k], numbers + k, 1);
        CFD_OMP(for schedule(static))
        for (int64_t start = 0; start < n; start += WIDTH) {
            if (!registers)
                continue;
            const int64_t count = n - start < WIDTH ? n - start : WIDTH;
            for (int k = 0; k < INPUTS; k++)
                if (inputs[k])
                    load(registers[k], inputs[k] + start, count);
            for (const int32_t *step = steps; step < steps + 4 * step_count; step += 4)
                run_step(step[0], registers[step[1]], registers[step[2]], registers[step[3]]);
            memcpy(out + start, registers[result], (size_t)count * sizeof *out);
        }
        cfd_aligned_free(registers);
    }
    return !failures;
}
