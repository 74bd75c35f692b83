"""The Now page: is it growing, in every region, and what comes next in one."""
