"""Replacements for pymatgen's transformations of the same names. They need the extra `crystal`."""

from ._ordering import OrderDisorderedStructureTransformation
from ._sqs import SQSTransformation

__all__ = ["OrderDisorderedStructureTransformation", "SQSTransformation"]
