"""`--expect`: checking a run against a table, however that is arranged.

One rule serves every table: a number means what the headings above it and beside it say.

1. `reading.read_saved` gives grids of text, with merged cells filled in.
2. `outline` finds the rows and columns of a grid that hold headings.
3. `headings` says what one heading means, and `arrangement` what each row and column does.
4. `claims` crosses rows with columns, and settles all that needs no result.
5. `places` finds the nodes and layers in a result, and `expectation` compares.
"""

from clumpcli.running.expect.expectation import Expectation as Expectation
from clumpcli.running.expect.verdict import Verdict as Verdict
