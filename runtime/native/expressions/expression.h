/* Runs the steps of an expression, as curvefd.expressions.program lays them out, over arrays of points. */
#ifndef CFD_EXPRESSION_H
#define CFD_EXPRESSION_H

#include "portable.h"

/* cffi: begin */
enum {
    CFD_OP_ADD,
    CFD_OP_SUB,
    CFD_OP_MUL,
    CFD_OP_DIV,
    CFD_OP_NEG,
    CFD_OP_WHOLE_POWER,
    CFD_OP_POW,
    CFD_OP_SQRT,
    CFD_OP_CBRT,
    CFD_OP_EXP,
    CFD_OP_EXPM1,
    CFD_OP_LOG,
    CFD_OP_LOG1P,
    CFD_OP_LOG2,
    CFD_OP_LOG10,
    CFD_OP_SIN,
    CFD_OP_COS,
    CFD_OP_TAN,
    CFD_OP_ASIN,
    CFD_OP_ACOS,
    CFD_OP_ATAN,
    CFD_OP_ATAN2,
    CFD_OP_SINH,
    CFD_OP_COSH,
    CFD_OP_TANH,
    CFD_OP_ASINH,
    CFD_OP_ACOSH,
    CFD_OP_ATANH,
    CFD_OP_HYPOT,
    CFD_OP_ABS,
    CFD_OP_SIGN,
    CFD_OP_FLOOR,
    CFD_OP_CEIL,
    CFD_OP_MIN,
    CFD_OP_MAX,
    CFD_OP_LESS,
    CFD_OP_KEEP,
    CFD_OP_ERF,
    CFD_OP_ERFC
};

/* Registers 0 to 2 hold the inputs, of which unused ones may be NULL, and the next ones hold the numbers.
 * A step is an operation, its target register and its two operands' registers, neither of which is the target.
 * The last step's target is the result. Returns 0 if memory ran out. */
int32_t cfd_expression_run(int64_t step_count, const int32_t *steps /* step_count, 4 */, int64_t number_count,
                           const double *numbers /* number_count */, int64_t register_count, int64_t n,
                           const double *first /* n */, const double *second /* n */, const double *third /* n */,
                           double *out /* n */);
/* cffi: end */

#endif
