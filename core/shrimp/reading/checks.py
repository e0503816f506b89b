"""What the reader tells of the files as a whole. A table's own remarks are its `note`s."""

from core.base.checks import Criterion

SPECIES = Criterion("Species")
CATCH_TOTALS = Criterion("Catch totals", "Enter 0 where nothing was caught.")
UNUSED = Criterion("Unused columns", "Check that its years and zones match those of the index.")
INDICES = Criterion("Indices")
INDEX_ERRORS = Criterion("Index errors")
DISCARDS = Criterion("Discards")
CATCH_UNIT = Criterion("Catch unit")
YEARS = Criterion("Years")
SEASONS = Criterion("Seasons")
JUMPS = Criterion("Jumps", "If those years are in another unit, convert them in the file.")
LAST_YEAR = Criterion("Last year", "If the year is unfinished, leave it out with --unfinished-year drop.")
SWAPPED = Criterion("Swapped columns", "If they are swapped, name the catch with --column catch=HEADER.")
GAPS = Criterion("Gaps")
ZEROS = Criterion("Zeros")
STRAY_NAMES = Criterion("Stray names", "Correct the name in the file.")
INDEX = Criterion("Index", "Add a survey index, or name its column with --column index=HEADER.")
CATCHES = Criterion("Catches", "Give catches for the same zones and years as the index.")
SURVEY_INDEX = Criterion("Survey index", "Add SEAMAP's table INVREC.")
