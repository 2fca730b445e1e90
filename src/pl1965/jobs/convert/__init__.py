"""convert and info. A batch is discovery, survey, planning, then writing on workers."""
