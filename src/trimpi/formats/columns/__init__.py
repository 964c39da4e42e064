"""The one reader of tables, in the forms that people, spreadsheets and loggers save.

`layout` finds the header and the separator, `rows` has pandas cut the rest into cells, and `cells`
holds those as text until a caller asks for `numbers` or `times`.
"""

from trimpi.formats.columns.cells import Columns
from trimpi.formats.columns.headings import folded
from trimpi.formats.columns.layout import Wanted
from trimpi.formats.columns.rows import read_columns
from trimpi.formats.columns.sources import Arrays, Headed, Source

__all__ = ["Arrays", "Columns", "Headed", "Source", "Wanted", "folded", "read_columns"]
