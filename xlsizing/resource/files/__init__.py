"""Data files as they are downloaded, read into the series that studies run on.

A file is unpacked (`source`), recognised (`formats`, on `delimited` text), its columns named (`quantities`)
and its times made plain (`stamps`, `clock`). That is a `Record`. Records make years (`years`).
"""
