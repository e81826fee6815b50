"""What the reports say, in a form that both the workbook and the page can show."""
