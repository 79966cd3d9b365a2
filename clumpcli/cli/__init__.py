"""The command line. Only this package knows Typer, exit codes and stderr.

Commands import numpy and Arrow when they run, so that help and completion stay quick.
"""
