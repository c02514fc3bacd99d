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

cfd_bins *cfd_bins_create(int64_t n, int64_t width, const double *rows, int pairs)
{
    entry *entries = malloc(sizeof(entry) * (size_t)(n + n / 2 + 1));
    cfd_bins *bins = malloc(sizeof *bins + sizeof(double) * (size_t)(5 * n + 1));
    if (!entries || !bins) {
        free(entries), free(bins);
        return NULL;
    }
    double *bottom = (double *)(bins + 1), *sorted = bottom + n;
    int64_t *item = (int64_t *)(sorted + 2 * n), *start = item + n, strips = 0;
    for (int64_t k = 0; k < n; k++) {
        const double *first = rows + k * width, *last = first + 2 * (pairs - 1);
        entries[k] = (entry){CFD_STRIP * floor((first[1] + last[1]) / 2 / CFD_STRIP), (first[0] + last[0]) / 2, k};
    }
    sort(entries, entries + n, n);
    for (int64_t k = 0; k < n; k++) {
        if (!k || entries[k].strip != entries[k - 1].strip)
            bottom[strips] = entries[k].strip, start[strips++] = k;
        const double *row = rows + (item[k] = entries[k].item) * width;
        sorted[2 * k] = entries[k].x, sorted[2 * k + 1] = (row[1] + row[2 * pairs - 1]) / 2;
    }
    start[strips] = n, *bins = (cfd_bins){strips, n, bottom, start, sorted, item};
    free(entries);
    return bins;
}

void cfd_bins_destroy(cfd_bins *bins) { free(bins); }
