/* Generated from templates/portable.h.j2. Do not edit.
 * Aligned memory; and threads, vector loops and run-time choice of instruction set, each of which may be absent. */
#ifndef CFD_PORTABLE_H
#define CFD_PORTABLE_H

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#ifdef _WIN32
#include <malloc.h>
#endif

#define CFD_PRAGMA(text) _Pragma(#text)

/* CFD_OMP(parallel for ...) is `#pragma omp parallel for ...`, or nothing. */
#ifdef _OPENMP
#define CFD_OMP(...) CFD_OMP_TEXT(omp __VA_ARGS__)
#define CFD_OMP_TEXT(...) _Pragma(#__VA_ARGS__)
#else
#define CFD_OMP(...)
#endif

/* Put before a loop whose iterations are independent, or are so but for a sum. */
#if defined(CFD_NO_SIMD) || !defined(__GNUC__)
#define CFD_SIMD
#define CFD_SIMD_SUM(name)
#else
#define CFD_SIMD CFD_PRAGMA(omp simd)
#define CFD_SIMD_SUM(name) CFD_PRAGMA(omp simd reduction(+ : name))
#endif

/* Put before a static function to compile it once per instruction set. The levels v3 and v4 bring FMA,
 * which "avx2" does not. Clang clones only static functions, so exported ones are plain wrappers;
 * and clang 14 exports their resolvers, so no two files may use the same name. */
#if !defined(CFD_NO_SIMD) && !defined(CFD_NO_CLONES) && defined(__x86_64__) && defined(__GLIBC__) && \
    (defined(__clang__) ? __clang_major__ >= 19 : __GNUC__ >= 12)
#define CFD_CLONES_BY_LEVEL
#define CFD_CLONED __attribute__((target_clones("default", "arch=x86-64-v3", "arch=x86-64-v4")))
#elif !defined(CFD_NO_SIMD) && !defined(CFD_NO_CLONES) && defined(__x86_64__) && defined(__GLIBC__) && \
    (defined(__clang__) ? __clang_major__ >= 14 : __GNUC__ >= 6)
#define CFD_CLONES_BY_FEATURE
#define CFD_CLONED __attribute__((target_clones("default", "avx2", "avx512f")))
#else
#define CFD_CLONED
#endif

/* Kernels work on this many nodes at once: value k of node `lane` is at [k*CFD_LANES + lane]. It may be 2, 4 or 8.
 * With gcc, more than the processor's vectors hold is several times slower, so
 * the build asks for 8 only if it finds AVX-512. */
#ifndef CFD_LANES
#if defined(CFD_CLONES_BY_LEVEL) || defined(CFD_CLONES_BY_FEATURE) || defined(__AVX__) || defined(__clang__)
#define CFD_LANES 4
#else
#define CFD_LANES 2
#endif
#endif

/* Put before a short loop of fixed length inside a vector loop. */
#ifdef __GNUC__
#define CFD_UNROLL CFD_PRAGMA(GCC unroll 17)
#else
#define CFD_UNROLL
#endif

/* For helpers of a cloned function: they take its instruction set only when inlined. */
#ifdef __GNUC__
#define CFD_INLINE static inline __attribute__((always_inline))
#else
#define CFD_INLINE static inline
#endif

/* Bytes in the widest vector, which is also a cache line. */
#define CFD_ALIGNMENT 64

/* Uninitialised memory on a CFD_ALIGNMENT boundary, or NULL. Only cfd_aligned_free may release it. */
static inline void *cfd_aligned_new(size_t size)
{
    /* aligned_alloc may refuse a size that is 0 or not a multiple of the alignment, and macOS's does. */
    const size_t padded = size ? (size + CFD_ALIGNMENT - 1) / CFD_ALIGNMENT * CFD_ALIGNMENT : CFD_ALIGNMENT;
    if (padded < size)
        return NULL;
#ifdef _WIN32
    return _aligned_malloc(padded, CFD_ALIGNMENT);
#else
    return aligned_alloc(CFD_ALIGNMENT, padded);
#endif
}

static inline void cfd_aligned_free(void *memory)
{
#ifdef _WIN32
    _aligned_free(memory);
#else
    free(memory);
#endif
}

#endif
