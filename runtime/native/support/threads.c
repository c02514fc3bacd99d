#include "support/threads.h"

#ifdef _OPENMP
#include <omp.h>

int32_t cfd_set_threads(int32_t count)
{
    int32_t before = omp_get_max_threads();
    omp_set_num_threads(count);
    return before;
}

int32_t cfd_threads(void)
{
    const int asked = omp_get_max_threads(), limit = omp_get_thread_limit();
    return asked < limit ? asked : limit;
}
#else
int32_t cfd_set_threads(int32_t count)
{
    (void)count;
    return 1;
}

int32_t cfd_threads(void) { return 1; }
#endif
