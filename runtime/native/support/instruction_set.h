/* Which vector instructions the kernels use on this machine. */
#ifndef CFD_INSTRUCTION_SET_H
#define CFD_INSTRUCTION_SET_H

#include "portable.h"

/* cffi: begin */
#define CFD_SET_SCALAR 0
#define CFD_SET_SSE2 1
#define CFD_SET_AVX2 2
#define CFD_SET_AVX512 3
#define CFD_SET_NEON 4
#define CFD_SET_OTHER 5

int32_t cfd_instruction_set(void);
/* cffi: end */

#endif
