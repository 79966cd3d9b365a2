"""The commands that give a table for each network, in the order of the help."""

from clumpcli.commands.compute import COMPUTE
from clumpcli.commands.degrees import DEGREES_COMMAND
from clumpcli.commands.multiplex import MULTIPLEX

# The first is the default.
TABLE_COMMANDS = (COMPUTE, DEGREES_COMMAND, MULTIPLEX)
