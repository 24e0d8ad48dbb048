"""Special quasirandom structures and cluster expansions."""

from .expansion import ClusterExpansion
from .sqs import SQS

__all__ = ["SQS", "ClusterExpansion"]
