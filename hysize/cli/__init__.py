"""The terminal: the commands, their progress, their summary and their exit status.

`commands` calls only the public names of `hysize`. The API uses `progress` for `progress=True` and `summary`
for printing a `Result`; neither imports `commands` or Typer.
"""
