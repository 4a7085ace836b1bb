"""Users' tables: text files and workbooks, their headings, units, numbers and times."""
