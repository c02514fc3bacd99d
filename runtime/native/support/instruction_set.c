#include "support/instruction_set.h"

/* The set that the compiler was told to assume. */
static int32_t baseline(void)
{
#if defined(CFD_NO_SIMD)
    return CFD_SET_SCALAR;
#elif defined(__AVX512F__)
    return CFD_SET_AVX512;
#elif defined(__AVX2__)
    return CFD_SET_AVX2;
#elif defined(__SSE2__)
    return CFD_SET_SSE2;
#elif defined(__ARM_NEON)
    return CFD_SET_NEON;
#else
    return CFD_SET_OTHER;
#endif
}

/* Asks the processor what the loader asks it when it picks among the copies of a CFD_CLONED function. */
int32_t cfd_instruction_set(void)
{
#if defined(CFD_CLONES_BY_LEVEL)
    if (__builtin_cpu_supports("x86-64-v4"))
        return CFD_SET_AVX512;
    if (__builtin_cpu_supports("x86-64-v3"))
        return CFD_SET_AVX2;
#elif defined(CFD_CLONES_BY_FEATURE)
    if (__builtin_cpu_supports("avx512f"))
        return CFD_SET_AVX512;
    if (__builtin_cpu_supports("avx2"))
        return CFD_SET_AVX2;
#endif
    return baseline();
}
