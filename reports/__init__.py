"""From results to the results folder, the workbook and the web page."""
