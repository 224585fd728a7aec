"""Sheets as plain data, and their writers for spreadsheets and phones. PDF is in the views."""
