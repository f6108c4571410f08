"""What it takes to open any workbook safely."""
