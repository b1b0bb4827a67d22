"""The custom views' sources, made ready for anywidget.

They are passed as strings, since anywidget never frees a widget whose source is a path.
"""

import re

from densiwidget.resources import resource

_LOCAL_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(.+)";$', re.MULTILINE)


def linked(module: str) -> str:
    """Put a module's imports in line: anywidget loads from a blob, where none would resolve."""
    source = resource(f"js/{module}").read_text(encoding="utf-8")
    source = re.sub(r"/\*\*.*?\*/", "", source, flags=re.DOTALL)  # Each view stores a copy.
    return _LOCAL_IMPORT.sub(lambda found: linked(found[1]), source)
