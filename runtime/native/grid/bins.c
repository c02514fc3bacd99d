#include "grid/bins.h"

typedef struct {
    double strip, x;
    int64_t item;
} entry;

CFD_INLINE int is_before(const entry *a, const entry *b)
{
    return a->strip < b->strip || (a->strip == b->strip && a->x < b->x);
}

/* By merging, which keeps equals in their order. Points along a wall come in long runs, which cost nothing. */
static void sort(entry *entries, entry *spare, int64_t count)
{
    if (count < 2)
        return;
    const int64_t half = count / 2;
    sort(entries, spare, half), sort(entries + half, spare, count - half);
    if (!is_before(entries + half, entries + half - 1))
        return;
    memcpy(spare, entries, sizeof(entry) * (size_t)half);
    for (int64_t left = 0, right = half, k = 0; left < half; k++)
        entries[k] = right < count && is_before(entries + right, spare + left) ? entries[right++] : spare[left++];
}

int64_t cfd_sort_into_bins(int64_t n, const double *points, double *bottom, int64_t *start, double *sorted,
                           int64_t *item)
{
    entry *entries = malloc(sizeof(entry) * (size_t)(n + n / 2 + 1));
    if (!entries)
        return -1;
    for (int64_t k = 0; k < n; k++)
        entries[k] = (entry){CFD_STRIP * floor(points[2 * k + 1] / CFD_STRIP), points[2 * k], k};
    sort(entries, entries + n, n);
    int64_t strips = 0;
    for (int64_t k = 0; k < n; k++) {
        if (!k || entries[k].strip != entries[k - 1].strip)
            bottom[strips] = entries[k].strip, start[strips++] = k;
        item[k] = entries[k].item, sorted[2 * k] = entries[k].x, sorted[2 * k + 1] = points[2 * item[k] + 1];
    }
    start[strips] = n;
    free(entries);
    return strips;
}
