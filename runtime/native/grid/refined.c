#include "grid/refined.h"

#include "grid/cover.h"

#define HALO_WIDTH 8 /* steps around the blocks in which data are sampled, and rows and fits may look */

static int64_t square_of(int64_t cell) { return (cell - (cell < 0) * (CFD_BAND - 1)) / CFD_BAND; }

static int64_t joined(int64_t n, const int64_t *squares, int64_t capacity, cfd_box *boxes)
{
    int64_t count = 0;
    for (int64_t k = 0, end; k < n; k = end) {
        const int64_t i = squares[2 * k], j = squares[2 * k + 1];
        for (end = k + 1; end < n && squares[2 * end + 1] == j && squares[2 * end] == i + end - k;)
            end++;
        if (count++ < capacity)
            boxes[count - 1] =
                (cfd_box){CFD_BAND * i, CFD_BAND * j, CFD_BAND * (end - k), CFD_BAND, CFD_BAND * CFD_BAND * k};
    }
    return count;
}

int64_t cfd_boxes_around(int64_t n, const int64_t *blocks, int64_t capacity, cfd_box *boxes)
{
    int64_t *first = calloc((size_t)(4 * n + 1), sizeof(int64_t)), *squares = NULL, count = -1;
    if (!first)
        return -1;
    int64_t *last = first + 2 * n;
    for (int64_t k = 0; k < 2 * n; k++)
        first[k] = square_of(CFD_BLOCK * blocks[k] - HALO_WIDTH),
        last[k] = square_of(CFD_BLOCK * (blocks[k] + 1) + HALO_WIDTH);
    for (int64_t room = 2 * n + 64; (squares = malloc(sizeof(int64_t[2]) * (size_t)room)); room = count) {
        if ((count = cfd_cover(n, first, last, room, squares)) <= room)
            break;
        free(squares);
    }
    count = squares && count >= 0 ? joined(count, squares, capacity, boxes) : -1;
    free(first), free(squares);
    return count;
}

int64_t cfd_link_nodes(const cfd_grid *coarser, const int64_t *known, int64_t total, int64_t n, const int64_t *nodes,
                       uint8_t *role, int64_t *unknowns)
{
    const cfd_box *box = NULL;
    for (int64_t k = 0; k < n; k++) {
        const int64_t i = nodes[2 * k], j = nodes[2 * k + 1];
        const int32_t parent = (i | j) & 1 ? -1 : cfd_known_node(coarser, &box, i / 2, j / 2);
        if (parent < 0) {
            total += role[k] != CFD_SAMPLED, unknowns[k] = total - 1; /* in the halo, any number will do */
            continue;
        }
        const int is_taken = role[k] == CFD_OWN && cfd_role(coarser, parent) >= CFD_ANCHOR;
        role[k] = is_taken ? CFD_ANCHOR : role[k] == CFD_OWN ? CFD_OWN : CFD_KNOWN;
        unknowns[k] = known ? known[parent] : parent;
    }
    return total;
}
