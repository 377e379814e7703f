"""Names for annotations that came with Python 3.11. No annotation is evaluated."""

import sys
from typing import TYPE_CHECKING

if sys.version_info >= (3, 11):
    from typing import Never, Self, TypeAlias, Unpack
elif TYPE_CHECKING:
    from typing_extensions import Never, Self, TypeAlias, Unpack
else:
    Never = Self = TypeAlias = Unpack = None

__all__ = ["Never", "Self", "TypeAlias", "Unpack"]
