"""Sheets in, sheets out: reading workbooks, laying out results, and the `xlsizing` command."""
