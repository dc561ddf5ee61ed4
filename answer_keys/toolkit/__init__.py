"""General tools that know nothing of heat transfer: errors, languages, files, numbers, units."""
