"""Where rows come from: simulators, the catalogue of data sets and users' files."""
