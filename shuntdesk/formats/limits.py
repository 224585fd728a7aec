"""How large a file may be: far more than any real one, and little enough to refuse at once.

The ranges of the values in it are on the model's fields.
"""

MEGABYTE = 1_000_000
LARGEST_FILE = 500 * MEGABYTE
LARGEST_JSON = 100 * MEGABYTE
LARGEST_TABLE = 30 * MEGABYTE  # a workbook's, unpacked
LARGEST_TRACK_DATA = 200 * MEGABYTE  # of OpenStreetMap
LARGEST_RAILML = 50 * MEGABYTE
LARGEST_PICTURE = 30 * MEGABYTE
LARGEST_RULE_BOOK = 2 * MEGABYTE

DEEPEST_JSON = 32
MOST_VALUES = 6_000_000  # of a JSON file; parsed, each takes some 100 bytes
MOST_REPEATED = 10_000_000  # entries that the variants of a project share with each other
MOST_ROWS, MOST_CELLS = 100_000, 1_000_000
LONGEST_TEXT = 5000
MOST_TRACK_POINTS = 300_000  # on a map's railways
MOST_XML_ELEMENTS = 500_000
