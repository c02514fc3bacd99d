#include "support/threads.h"

#ifdef _OPENMP
#include <omp.h>

int32_t cfd_set_threads(int32_t count)
{
    int32_t before = omp_get_max_threads();
    omp_set_num_threads(count);
    return before;
}
#else
int32_t cfd_set_threads(int32_t count)
{
    (void)count;
    return 1;
}
#endif
