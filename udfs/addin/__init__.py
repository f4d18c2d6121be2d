"""Building the .xlam from our sources and the installed xlwings, and putting it where Excel loads it."""
