/* Lets processes that share a machine share its cores. */
#ifndef CFD_THREADS_H
#define CFD_THREADS_H

#include "portable.h"

/* cffi: begin */
/* Sets how many threads the calling thread's kernels use, and returns the number before. */
int32_t cfd_set_threads(int32_t count);
/* How many threads the calling thread's kernels use. */
int32_t cfd_threads(void);
/* cffi: end */

#endif
