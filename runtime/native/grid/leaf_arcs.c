#include "grid/leaf_arcs.h"

#define PARTS 4
static const double GRADING[PARTS + 1] = {0, 1.0 / 64, 1.0 / 16, 1.0 / 4, 1};

typedef struct {
    cfd_leaf_arc *arcs;
    int64_t count, capacity;
} list;

static void put_graded(list *found, cfd_leaf_arc arc, int to_start, int to_end)
{
    const double s0 = arc.s0, s1 = arc.s1;
    for (int k = 0; k < PARTS && (to_start || to_end); k++) {
        arc.s0 = to_start ? s0 + (s1 - s0) * GRADING[k] : s1 + (s0 - s1) * GRADING[PARTS - k];
        arc.s1 = to_start ? s0 + (s1 - s0) * GRADING[k + 1] : s1 + (s0 - s1) * GRADING[PARTS - k - 1];
        put_graded(found, arc, 0, to_start && to_end && k == PARTS - 1);
    }
    if (!to_start && !to_end && found->count++ < found->capacity)
        found->arcs[found->count - 1] = arc;
}

int64_t cfd_leaf_arcs(int64_t depth, const cfd_grid *grids, int is_graded, int64_t capacity, cfd_leaf_arc *arcs)
{
    int64_t total = 1;
    for (int64_t level = 0; level < depth; level++)
        total += grids[level].wall->arc_count;
    uint8_t *marks = malloc((size_t)total), *is_passed = marks, *parent_is_passed = NULL;
    if (!marks)
        return -1;
    list found = {arcs, 0, capacity};
    for (const cfd_grid *grid = grids; grid < grids + depth; grid++) {
        const cfd_wall *wall = grid->wall;
        for (int64_t k = 0; k < wall->arc_count; k++) {
            const cfd_arc *arc = wall->arcs + k;
            const int is_here = parent_is_passed ? parent_is_passed[arc->parent] : cfd_owns(grid, arc->y0, 0);
            const int zone = cfd_zone(grid, cfd_floor((arc->x0 + arc->x1) / 2), cfd_floor((arc->y0 + arc->y1) / 2));
            is_passed[k] = is_here && zone == CFD_SPLIT;
            if (!is_here || is_passed[k])
                continue;
            const int is_long = is_graded && wall->side_length[arc->side] * wall->scale > CFD_SHORT_SIDE;
            put_graded(&found, (cfd_leaf_arc){arc->s0, arc->s1, wall->scale, arc->panel, arc->side, arc->loop},
                       is_long && cfd_end_of_side(wall, arc->panel, arc->s0) == 0,
                       is_long && cfd_end_of_side(wall, arc->panel, arc->s1) == 1);
        }
        parent_is_passed = is_passed, is_passed += wall->arc_count;
    }
    free(marks);
    return found.count;
}
