"""The boundary scheme and the gradient stencils of Han and Sim, which rest on Taylor expansions about the wall.

base_points   where each boundary node meets the wall, and the derivatives of the wall and of g there
stencils      the six types, which one a node takes, and its leading weights
expansion     u about a base point, and the weights that cancel its unknown part
repair        the rescaling by Q(h) that mends wrong signs
rows          the closure's rows
gradient      ∇u at interior nodes and base points
"""

from .gradient import stencil_gradient
from .rows import TaylorRows

__all__ = ["TaylorRows", "stencil_gradient"]
