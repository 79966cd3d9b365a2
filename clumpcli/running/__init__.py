"""The one run that every command and Python function goes through. Start at `run.py`.

Nothing here knows Typer, stderr or pandas, or any particular command.
"""
