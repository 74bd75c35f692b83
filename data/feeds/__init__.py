"""Data sets that are downloaded and kept: the feeds that publishers still update, and JHU's."""
