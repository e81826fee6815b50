"""From a table's dates and times to steps in UTC."""
