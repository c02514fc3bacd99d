#include "grid/cover.h"

typedef struct {
    int64_t j, first, last;
} span;

static int compare(const void *left, const void *right)
{
    const span *a = left, *b = right;
    return a->j != b->j ? (a->j > b->j) - (a->j < b->j) : (a->first > b->first) - (a->first < b->first);
}

int64_t cfd_cover(int64_t n, const int64_t *first, const int64_t *last, int64_t capacity, int64_t *points)
{
    size_t lines = 1, count = 0;
    for (int64_t k = 0; k < n; k++)
        lines += (size_t)(last[2 * k + 1] - first[2 * k + 1] + 1);
    span *spans = malloc(sizeof(span) * lines);
    if (!spans)
        return -1;
    for (int64_t k = 0, end; k < n; k = end) {
        /* Boxes mostly come in runs along x, and each run is taken as one. */
        const int64_t left = first[2 * k], low = first[2 * k + 1], high = last[2 * k + 1];
        int64_t right = last[2 * k];
        for (end = k + 1; end < n && first[2 * end + 1] == low && last[2 * end + 1] == high && first[2 * end] >= left &&
                          first[2 * end] <= right + 1;
             end++)
            right = last[2 * end] > right ? last[2 * end] : right;
        for (int64_t j = low; j <= high; j++)
            spans[count++] = (span){j, left, right};
    }
    qsort(spans, count, sizeof(span), compare);
    int64_t found = 0, i = 0;
    for (const span *s = spans; s < spans + count; s++)
        for (i = s > spans && s[-1].j == s->j && i > s->first ? i : s->first; i <= s->last; i++, found++)
            if (found < capacity)
                points[2 * found] = i, points[2 * found + 1] = s->j;
    free(spans);
    return found;
}
